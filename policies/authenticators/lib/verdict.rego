package authenticators.lib

import data.authenticators.config
import data.authenticators.facts
import data.authenticators.profiles

# METADATA
# description: |
#   The decision on a sound request. Each denial names the profile that it is under, and
#   is a reason unless that profile only monitors, or an exception waives its code.
verdict(found) := decision(sort(reasons), sort(noted | softened)) if {
	denials := {finding | some finding in found; finding.kind == "deny"}
	denied := {denial.code | some denial in denials; denial.about}

	# What one profile only warns of, another may deny.
	noted := {_finding(warning) | some warning in (found - denials); not warning.code in denied}
	reasons := {_finding(denial) | some denial in denials; not _excuse(denial)}
	softened := {{"code": denial.code, "message": concat(" ", [denial.message, _excuse(denial)])} |
		some denial in denials
		not _finding(denial) in reasons
	}
}

# METADATA
# description: A decision that has something to report.
decision(reasons, warnings) := {
	"allow": reasons == [],
	"profiles": sort(object.keys(profiles)),
	"reasons": reasons,
	"warnings": warnings,
	"facts": object.remove(facts, ["claims"]),
}

_finding(finding) := object.filter(finding, ["code", "message"])

_excuse(denial) := $"(Not enforced: profile {denial.profile} is in monitor mode.)" if {
	profiles[denial.profile].mode == "monitor"
} else := $"(Waived by an exception until {last_day}.)" if {
	denial.profile
	last_day := max({exception.until |
		some exception in config.exceptions[facts.subject]
		denial.code in exception.waive
		time.now_ns() < exception.ends * 1000000000
	})
}
