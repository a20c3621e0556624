package audit

import "github.com/opa-passkey/opa-passkey/passkey"

// modelName names the authenticator of a record, or says why nothing does.
func (c *counter) modelName(facts *passkey.Facts) string {
	switch id := facts.Authenticator.ID; {
	case id != "" && c.catalog != nil && c.catalog.Model(id) != nil:
		if c.labels[id] == "" {
			c.labels[id] = c.catalog.Label(id)
		}
		return c.labels[id]
	case facts.Authenticator.Name != "":
		return facts.Authenticator.Name
	case facts.Authenticator.AAGUID != "":
		return facts.Authenticator.AAGUID
	case !facts.Verified:
		return "(evidence not valid)"
	case !facts.Passkey:
		return "(no passkey)"
	case facts.Ceremony != passkey.Registration && !facts.Authenticator.Remembered:
		return "(registration not seen)"
	}
	return "(model not stated)"
}

// Synced reports whether a passkey is eligible for backup, now or at registration, or is of a model that always syncs.
func Synced(facts *passkey.Facts) (synced, known bool) {
	if facts.Authenticator.Syncs {
		return true, true
	} else if facts.Credential == nil {
		return false, false
	}
	for _, eligible := range []*bool{facts.Credential.BackupEligible, facts.Credential.RegisteredBackupEligible} {
		if eligible != nil {
			synced, known = synced || *eligible, true
		}
	}
	return synced, known
}
