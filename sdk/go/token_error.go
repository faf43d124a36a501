package tokenwell

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"golang.org/x/oauth2"
)

// TokenError says why there is no token. It never holds the secret.
type TokenError struct {
	// Status is 0 if no answer came.
	Status int
	// Code is the service's own, such as InvalidClientSecret.
	Code       string
	Message    string
	RetryAfter time.Duration
	cause      error
}

func (e *TokenError) Error() string {
	if e.Status == 0 {
		return "tokenwell: could not reach the token endpoint: " + e.Message
	}
	return fmt.Sprintf("tokenwell: the token endpoint answered %d: %q", e.Status, e.Message)
}

// Unwrap gives context.DeadlineExceeded if the last try ran out of time.
func (e *TokenError) Unwrap() error { return e.cause }

func (e *TokenError) mayPass() bool {
	return e.Status == 0 || e.Status == http.StatusTooManyRequests || e.Status >= http.StatusInternalServerError
}

// explain does not wrap the error, which holds the whole body. A proxy's error may quote the request.
func (r *requester) explain(err error, answer *http.Response) *TokenError {
	said := struct{ Code, Message string }{Message: err.Error()}
	var refusal *oauth2.RetrieveError
	if errors.As(err, &refusal) && json.Unmarshal(refusal.Body, &said) != nil {
		said.Message = "It gave no reason."
	}
	secret := r.credentials.secret
	redact := strings.NewReplacer(secret, "[redacted]", url.QueryEscape(secret), "[redacted]").Replace
	return &TokenError{
		Status:     answer.StatusCode,
		Code:       redact(said.Code),
		Message:    fmt.Sprintf("%.500s", redact(said.Message)),
		RetryAfter: retryAfter(answer.Header.Get("Retry-After"), r.config.now()),
	}
}

// retryAfter reads a number of seconds, or a date (RFC 9110 §10.2.3).
func retryAfter(header string, now time.Time) time.Duration {
	if seconds, err := strconv.ParseUint(header, 10, 32); err == nil {
		return time.Duration(seconds) * time.Second
	}
	date, _ := http.ParseTime(header)
	return max(0, date.Sub(now))
}
