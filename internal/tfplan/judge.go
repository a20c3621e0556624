package tfplan

import (
	"context"

	"github.com/opa-passkey/opa-passkey/internal/engine"
	"github.com/opa-passkey/opa-passkey/passkey"
)

// A Request asks whether a plan holds its identity providers to a profile.
type Request struct {
	Plan *Plan `json:"plan"`
	// Profile is the default one when empty.
	Profile string `json:"profile,omitempty"`
	// AllowUnknown makes value_unknown a warning.
	AllowUnknown bool `json:"allow_unknown"`
}

// A Decision is the policy's answer. Its zero value denies.
type Decision struct {
	Allow   bool   `json:"allow"`
	Profile string `json:"profile"`
	// Checked counts the resources that govern passkeys.
	Checked  int       `json:"checked"`
	Reasons  []Finding `json:"reasons"`
	Warnings []Finding `json:"warnings"`
}

// A Finding is a reason or a warning.
type Finding struct {
	passkey.Finding
	// Address is the resource's, or empty for a finding about the whole plan.
	Address string `json:"address"`
}

// Judge has the policy decide.
func Judge(ctx context.Context, policy *engine.Engine, request Request) (Decision, error) {
	if _, err := policy.Config.Profile(request.Profile); err != nil {
		return Decision{}, err
	}
	var decision Decision
	err := policy.Eval(ctx, "data.authenticators.terraform.decision", request, &decision)
	return decision, err
}
