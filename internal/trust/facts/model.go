package facts

import (
	"cmp"
	"crypto/x509"
	"slices"
	"time"

	"github.com/opa-passkey/opa-passkey/internal/base/fido"
	"github.com/opa-passkey/opa-passkey/internal/trust/webauthn"
	"github.com/opa-passkey/opa-passkey/metadata"
	"github.com/opa-passkey/opa-passkey/passkey"
)

// A model is an entry of the catalog, an AAGUID outside it, or nothing.
type model struct {
	aaguid string
	entry  *metadata.Model
}

// model looks up a canonical AAGUID, or another ID of the catalog's.
func (t *Trust) model(id string) model {
	if id == fido.ZeroAAGUID {
		return model{}
	}
	if entry := t.Catalog.Model(id); entry != nil {
		return modelOf(entry)
	}
	return model{aaguid: id}
}

func modelOf(entry *metadata.Model) model {
	if entry == nil {
		return model{}
	}
	return model{aaguid: entry.AAGUID, entry: entry}
}

func (m model) isNone() bool { return m == model{} }

func (m model) syncs() bool {
	if m.entry == nil {
		return metadata.AlwaysSyncs(m.aaguid)
	}
	return m.entry.Syncs
}

func (m model) anchors() []*x509.Certificate {
	if m.entry == nil {
		return nil
	}
	return m.entry.Anchors()
}

// ignoredRoot says why one of the model's roots does not count, or is "".
func (m model) ignoredRoot() string {
	if m.entry == nil || len(m.entry.IgnoredRoots()) == 0 {
		return ""
	}
	return m.entry.IgnoredRoots()[0].Why
}

func (m model) String() string {
	if m.entry == nil {
		return "the model " + m.aaguid
	}
	return cmp.Or(m.entry.Name, "the model "+m.entry.ID)
}

// attested describes an authenticator whose statement has a trusted path. Only then do its firmware and serial number count.
func (m model) attested(statement webauthn.Statement, path []*x509.Certificate, today time.Time) passkey.Authenticator {
	basis := "Its " + statement.Format + " attestation chains to a root that the catalog lists for " + m.String() + "."
	authenticator := m.describe(passkey.Attested, basis, slices.Concat(statement.Chain, path), statement.Firmware(), today)
	authenticator.Serial = statement.Serial()
	return authenticator
}

// unproven describes an authenticator of which no certificate is known.
func (m model) unproven(assurance passkey.Assurance, basis string, today time.Time) passkey.Authenticator {
	return m.describe(assurance, basis, nil, "", today)
}

// describe gives one authenticator of the model. Its chain and firmware may be unknown.
func (m model) describe(assurance passkey.Assurance, basis string, chain []*x509.Certificate, firmware string, today time.Time) passkey.Authenticator {
	if m.isNone() {
		return passkey.Authenticator{Assurance: passkey.Unknown, Basis: basis}
	}
	a := passkey.Authenticator{Assurance: assurance, Basis: basis, AAGUID: m.aaguid, Firmware: firmware, Syncs: m.syncs()}
	if entry := m.entry; entry != nil {
		a.ID, a.Name, a.Hardware = entry.ID, entry.Name, entry.Hardware
		a.Certification, a.FIPS = entry.Certified(firmware, today)
		a.CertificationUnstated = entry.CertificationUnstated
		a.Compromises = entry.Compromises(chain, firmware, today)
		a.Advisories = entry.AdvisoriesFor(firmware)
	}
	return a
}
