package passkey

// A Code names a kind of [Finding]. Codes are stable; custom rules add their own.
type Code string

// Problems deny in every mode, and cannot be waived.
const (
	InputInvalid         Code = "input_invalid"
	InputTooLarge        Code = "input_too_large"
	TokenMissing         Code = "token_missing"
	TokenInvalid         Code = "token_invalid"
	TokenExpired         Code = "token_expired"
	TokenClaimsMismatch  Code = "token_claims_mismatch"
	TokenKeysUnavailable Code = "token_keys_unavailable"
	EvidenceMalformed    Code = "evidence_malformed"
	EvidenceMismatch     Code = "evidence_mismatch"
	RPMismatch           Code = "rp_mismatch"
	OriginMismatch       Code = "origin_mismatch"
	ChallengeMismatch    Code = "challenge_mismatch"
	UserNotPresent       Code = "user_not_present"
	SignatureInvalid     Code = "signature_invalid"
	AttestationInvalid   Code = "attestation_invalid"
	RegistryUnavailable  Code = "registry_unavailable"
	ProfileUnknown       Code = "profile_unknown"
	PolicyInvalid        Code = "policy_invalid"
)

// Rules become warnings in monitor mode or under an exception.
const (
	PasskeyRequired     Code = "passkey_required"
	EvidenceUnbound     Code = "evidence_unbound"
	ModelDenied         Code = "model_denied"
	ModelNotAllowed     Code = "model_not_allowed"
	ModelUnknown        Code = "model_unknown"
	AssuranceTooLow     Code = "assurance_too_low"
	ModelCompromised    Code = "model_compromised"
	CertificationTooLow Code = "certification_too_low"
	HardwareRequired    Code = "hardware_required"
	FIPSRequired        Code = "fips_required"
	FirmwareTooOld      Code = "firmware_too_old"
	SyncedNotAllowed    Code = "synced_not_allowed"
	UserNotVerified     Code = "user_not_verified"
	AlgorithmNotAllowed Code = "algorithm_not_allowed"
)

// These are only ever warnings.
const (
	TokenUnverified    Code = "token_unverified"
	SignatureUnchecked Code = "signature_unchecked"
	ModelAdvisory      Code = "model_advisory"
)
