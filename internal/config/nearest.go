package config

import (
	"cmp"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

// suggest is the remedy for a word that is not among the choices.
func suggest(word string, choices []string) string {
	if meant, ok := misspelling(word, choices); ok {
		return "did you mean " + meant + "?"
	}
	return "use one of " + strings.Join(choices, ", ")
}

// misspelling returns the choice that word is a slip for, if there is one.
func misspelling(word string, choices []string) (string, bool) {
	for _, choice := range nearest(choices, 1, func(choice string) int { return distance(word, choice) }) {
		if distance(word, choice) <= max(2, len(choice)/4) {
			return choice, true
		}
	}
	return "", false
}

// nearest returns the n choices at the least distance, without repeats.
func nearest(choices []string, n int, distance func(string) int) []string {
	distances := map[string]int{}
	for _, choice := range choices {
		distances[choice] = distance(choice)
	}
	sorted := slices.Compact(slices.SortedFunc(slices.Values(choices), func(a, b string) int {
		return cmp.Or(cmp.Compare(distances[a], distances[b]), cmp.Compare(len(a), len(b)), cmp.Compare(a, b))
	}))
	return sorted[:min(n, len(sorted))]
}

func distance(a, b string) int {
	return levenshtein.ComputeDistance(strings.ToLower(a), strings.ToLower(b))
}

// distanceWithin is the distance from part to the stretch of whole that is most like it.
func distanceWithin(part, whole string) int {
	least, runes, width := distance(part, whole), []rune(whole), len([]rune(part))
	for i := 0; i+width <= len(runes); i++ {
		least = min(least, distance(part, string(runes[i:i+width])))
	}
	return least
}

// mistyped reports whether two IDs differ in two digits at most. It is far quicker than [distance].
func mistyped(id, meant string) bool {
	if len(id) != len(meant) {
		return false
	}
	wrong := 0
	for i := 0; i < len(id) && wrong <= 2; i++ {
		if id[i] != meant[i] {
			wrong++
		}
	}
	return wrong <= 2
}
