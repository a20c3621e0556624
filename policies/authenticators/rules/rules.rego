# METADATA
# description: |
#   The rules, one to a file. They judge the input {"facts": …, "profile": …}, once for each
#   profile that applies, and each adds to `deny` or to `warn` a finding with:
#
#   - code and message: what was seen, what was needed, and what to do.
#   - about: the least that it takes to judge the rule. That is a catalog "model",
#     a remembered "credential", or a "ceremony".
#
#   A fact may be absent, and a rule that is undefined does not deny. So a rule negates what
#   it needs to see, passes no fact as an argument under `not`, and gives each part of its
#   message a fallback. It also tests the input for a constant, or for being there: OPA's
#   index then passes over the rule wherever it cannot apply, and it costs nothing.
package authenticators.rules

# METADATA
# description: Both sets, to be had with one change of input.
found := {"deny": deny, "warn": warn}
