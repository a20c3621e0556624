# METADATA
# description: |
#   The rules, one to a file. Each adds to `deny` or to `warn` a finding with:
#
#   - code and message: what was seen, what was needed, and what to do.
#   - about: the least that it takes to judge the rule. That is a catalog "model",
#     a remembered "credential", or a "ceremony".
#   - profile: in a denial, the name of the profile that it is under.
#
#   A fact may be absent, and a rule that is undefined does not deny. So a rule negates what
#   it needs to see, passes no fact as an argument under `not`, and gives each part of its
#   message a fallback. It starts with the test that most requests fail, to cost them little.
package authenticators.rules
