package tokenwell

import "net/http"

// VerificationError says why a token was not accepted. Its message never quotes the token, and is safe to send on.
type VerificationError struct {
	Code    string `json:"code"`
	Message string `json:"message"`
	// Status is the one to answer with. 503 means that the token could not be checked, and may be good.
	Status int `json:"-"`
	// Challenge is the WWW-Authenticate header to answer with. It is empty for a 503.
	Challenge string `json:"-"`
	cause     error
}

func (e *VerificationError) Error() string { return "tokenwell: " + e.Code + ": " + e.Message }

func (e *VerificationError) Unwrap() error { return e.cause }

func refuse(code, message string) error {
	return &VerificationError{Code: code, Message: message, Status: http.StatusUnauthorized}
}

func forbid(code, message string) error {
	return &VerificationError{Code: code, Message: message, Status: http.StatusForbidden}
}

func malformed() error {
	return refuse("token_malformed", "The token is not a well-formed access token.")
}

func proofMissing(message string) error { return refuse("proof_missing", message) }

func proofInvalid(message string) error { return refuse("proof_invalid", message) }

func keysUnavailable(cause error) error {
	message := "The issuer's keys could not be fetched. Try again."
	return &VerificationError{Code: "keys_unavailable", Message: message, Status: http.StatusServiceUnavailable, cause: cause}
}

func introspectionUnavailable(cause error) error {
	message := "The issuer could not say whether the token is revoked. Try again."
	return &VerificationError{Code: "introspection_unavailable", Message: message, Status: http.StatusServiceUnavailable, cause: cause}
}
