package builtins

import (
	"cmp"
	"time"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/rego"
	"github.com/open-policy-agent/opa/v1/types"

	"github.com/opa-passkey/opa-passkey/internal/base/regovalue"
	"github.com/opa-passkey/opa-passkey/internal/config"
	"github.com/opa-passkey/opa-passkey/internal/trust/facts"
	"github.com/opa-passkey/opa-passkey/internal/trust/problem"
	"github.com/opa-passkey/opa-passkey/internal/verifier"
	"github.com/opa-passkey/opa-passkey/passkey"
)

var evidenceArgument = types.Named("evidence", types.A).
	Description("an access token, or an MFA result or a WebAuthn credential, as an object or as JSON text")

var verify = builtin{
	Function: rego.Function{
		Name: "passkey.verify",
		Description: "Verifies the token and the WebAuthn ceremony in some evidence, and names the authenticator's model. " +
			"It is defined for any evidence: a fault is an entry of `problems`, and makes `verified` false.",
		Decl: types.NewFunction(
			types.Args(
				evidenceArgument,
				types.Named("options", anyObject).
					Description("`token`, `relying_party`, `models`, `at`, `challenge` and `trusted_user`, laid over the configuration; `{}` uses it as it is"),
			),
			types.Named("facts", regovalue.Type[passkey.Facts]()).Description("what may be believed of the evidence"),
		),
		Nondeterministic: true,
	},
	call:  callVerify,
	fault: refused,
}

func callVerify(ctx rego.BuiltinContext, operands []*ast.Term) (*ast.Term, error) {
	scope, err := scopeOf(ctx.Context)
	if err != nil {
		return nil, err
	}
	request := facts.Request{At: now(ctx), AsIssued: scope.AsIssued}
	if request.Evidence, err = textOf(operands[0]); err != nil {
		return refused(err), nil
	}
	if scope, err = applyOptions(operands[1], scope, &request); err != nil {
		return refused(problem.New(passkey.InputInvalid, "The options of passkey.verify are wrong: %v.", err)), nil
	}
	return regovalue.Term(new(scope.Verify(ctx.Context, request))), nil
}

func refused(err error) *ast.Term { return regovalue.Term(new(facts.Refused(err))) }

var challengeKey, trustedUserKey = ast.StringTerm("challenge"), ast.StringTerm("trusted_user")

// applyOptions sets what the options say of the request. Only if they change what is trusted does it return another scope.
func applyOptions(term *ast.Term, scope *verifier.Scope, request *facts.Request) (_ *verifier.Scope, err error) {
	if object, ok := term.Value.(ast.Object); ok {
		rest := ast.NewObject()
		object.Foreach(func(key, value *ast.Term) {
			switch text, _ := value.Value.(ast.String); {
			case key.Equal(challengeKey) && text != "":
				request.Challenge = string(text)
			case key.Equal(trustedUserKey):
				request.TrustedUser, err = regovalue.JSON(value)
			default:
				rest.Insert(key, value)
			}
		})
		if rest.Len() == 0 || err != nil {
			return scope, err
		}
		term = ast.NewTerm(rest)
	}
	text, err := regovalue.JSON(term)
	if err != nil {
		return nil, err
	}
	options, err := config.ParseOptions(text)
	if err != nil {
		return nil, err
	}
	request.Challenge, request.At = cmp.Or(request.Challenge, options.Challenge), cmp.Or(options.At, request.At)
	request.AsIssued = request.AsIssued && options.At.IsZero()
	changed, err := scope.Verifier.With(options)
	return &verifier.Scope{Verifier: changed}, err
}

// textOf returns a string as it is, and an object as JSON.
func textOf(term *ast.Term) (string, error) {
	if text, ok := regovalue.Text(term); ok {
		return text, nil
	}
	return "", problem.New(passkey.InputInvalid, "The evidence is of type %s. Give a string, or an object.", ast.ValueName(term.Value))
}

// now is the instant of the whole query.
func now(ctx rego.BuiltinContext) time.Time {
	nanoseconds, _ := ctx.Time.Value.(ast.Number).Int64()
	return time.Unix(0, nanoseconds)
}
