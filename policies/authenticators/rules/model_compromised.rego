package authenticators.rules

import data.authenticators.rules.model

# METADATA
# title: model_compromised
# description: The model is revoked or retired, or a report of compromise applies to it or to this batch of it.
# custom:
#   remedy: Replace the authenticator.
deny contains {"code": "model_compromised", "about": "model", "message": message} if {
	reports := input.facts.authenticator.compromises
	some report in reports

	message := concat(" ", [
		$"{model.name} has the status {report.status}{_since(report)}{_extent(report)}.",
		"No profile accepts a compromised authenticator: replace it.",
	])
}

_since(report) := $" since {report.date}" if {
	report.date
} else := ""

_extent(report) := ", for a batch that this one is or may be from" if {
	report.batch
} else := ""
