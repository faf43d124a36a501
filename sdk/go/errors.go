package tokenwell

import "net/http"

// VerificationError says why a token was not accepted. Its message never quotes the token, and is safe to send on.
type VerificationError struct {
	Code    string `json:"code"`
	Message string `json:"message"`
	// Status is the one to answer with. 503 means that the token could not be checked, and may be good.
	Status int `json:"-"`
	cause  error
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

func keysUnavailable(cause error) error {
	return &VerificationError{"keys_unavailable", "The issuer's keys could not be fetched. Try again.", http.StatusServiceUnavailable, cause}
}

func introspectionUnavailable(cause error) error {
	message := "The issuer could not say whether the token is revoked. Try again."
	return &VerificationError{"introspection_unavailable", message, http.StatusServiceUnavailable, cause}
}
