package registry

import (
	"sync"

	"github.com/hashicorp/golang-lru/v2/simplelru"
)

// cachedHistories take about 300 bytes each.
const cachedHistories = 1 << 17

// A shortID is the first half of a key's ID.
type shortID [16]byte

func shorten(id [32]byte) shortID { return shortID(id[:]) }

// A historyCache holds summaries as they were stored at one numbered change, or later.
type historyCache struct {
	mu        sync.Mutex
	summaries *simplelru.LRU[shortID, summary]
	sequence  int64          // the last change that has been applied
	own       map[int64]bool // later ones that this process made, whose summaries it has
	edits     int            // rises whenever a read in progress may have been overtaken
}

func newHistoryCache() *historyCache {
	summaries, _ := simplelru.NewLRU[shortID, summary](cachedHistories, nil) // It fails only for a size below 1.
	return &historyCache{summaries: summaries, own: map[int64]bool{}}
}

// get returns a key's summary, and calls read if it does not have it.
func (c *historyCache) get(id shortID, read func() (summary, error)) (summary, error) {
	c.mu.Lock()
	found, ok := c.summaries.Get(id)
	edits := c.edits
	c.mu.Unlock()
	if ok {
		return found, nil
	}
	found, err := read()
	c.mu.Lock()
	defer c.mu.Unlock()
	if err == nil && c.edits == edits {
		c.summaries.Add(id, found)
	}
	return found, err
}

// peek returns an empty summary for a key that it does not have.
func (c *historyCache) peek(id shortID) summary {
	c.mu.Lock()
	defer c.mu.Unlock()
	found, _ := c.summaries.Peek(id)
	return found
}

// wrote takes in a change that this process has committed.
func (c *historyCache) wrote(sequence int64, changed map[shortID]summary) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.edits++
	// A later change that is already known may have replaced these summaries.
	overtaken := sequence <= c.sequence
	for own := range c.own {
		overtaken = overtaken || own > sequence
	}
	if !overtaken {
		c.own[sequence] = true
	}
	for id, written := range changed {
		if overtaken {
			c.summaries.Remove(id)
		} else if c.summaries.Contains(id) { // What no decision has asked for is not worth the room.
			c.summaries.Add(id, written)
		}
	}
}

// position returns the last change that has been applied, and whether the cache holds anything.
func (c *historyCache) position() (sequence int64, inUse bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.sequence, c.summaries.Len() > 0
}

// advance applies the changes up to latest. Unless it is given them all, it drops everything.
func (c *historyCache) advance(latest int64, changes []change) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if latest == c.sequence {
		return
	}
	c.edits++
	if int64(len(changes)) != latest-c.sequence {
		c.summaries.Purge()
		clear(c.own)
	}
	for _, change := range changes {
		if !c.own[change.sequence] {
			for _, id := range change.ids {
				c.summaries.Remove(id)
			}
		}
		delete(c.own, change.sequence)
	}
	c.sequence = latest
}
