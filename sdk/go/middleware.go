package tokenwell

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"strings"
)

type callerKey struct{}

// Caller returns the token that Middleware accepted. It is nil anywhere else.
func Caller(ctx context.Context) *VerifiedToken {
	token, _ := ctx.Value(callerKey{}).(*VerifiedToken)
	return token
}

// Middleware answers a refusal itself, as RFC 6750 §3 asks.
func (v *Verifier) Middleware(requirements ...Requirement) func(http.Handler) http.Handler {
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			token, err := v.verify(r.Context(), bearerToken(r), r, requirements)
			if err != nil {
				writeRefusal(w, err)
				return
			}
			next.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), callerKey{}, token)))
		})
	}
}

// bearerToken joins two headers, as HTTP does, and so they are refused.
func bearerToken(r *http.Request) string {
	scheme, token, _ := strings.Cut(strings.Join(r.Header.Values("Authorization"), ", "), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return ""
	}
	return strings.Trim(token, " ")
}

func writeRefusal(w http.ResponseWriter, err error) {
	refusal := &VerificationError{Status: http.StatusInternalServerError}
	errors.As(err, &refusal)
	switch {
	case refusal.Code == "token_missing":
		w.Header().Set("WWW-Authenticate", "Bearer")
	case refusal.Status == http.StatusUnauthorized:
		w.Header().Set("WWW-Authenticate", `Bearer error="invalid_token"`)
	case refusal.Status == http.StatusForbidden:
		w.Header().Set("WWW-Authenticate", `Bearer error="insufficient_scope"`)
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(refusal.Status)
	_ = json.NewEncoder(w).Encode(refusal)
}
