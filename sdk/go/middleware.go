package tokenwell

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"strings"
)

type callerKey struct{}

// provenKey holds the text of the token that a verifier has accepted for this request.
type provenKey struct{ verifier *Verifier }

// Caller returns the token that Middleware accepted. It is nil anywhere else.
func Caller(ctx context.Context) *VerifiedToken {
	token, _ := ctx.Value(callerKey{}).(*VerifiedToken)
	return token
}

// Middleware answers a refusal itself, as RFC 6750 §3 asks.
func (v *Verifier) Middleware(requirements ...Requirement) func(http.Handler) http.Handler {
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			presented := presentedIn(Request{Method: r.Method, Path: rawPath(r), Header: r.Header})
			presented.routed = r
			presented.isProven = r.Context().Value(provenKey{v}) == presented.token
			token, err := v.verify(r.Context(), presented, requirements)
			if err != nil {
				writeRefusal(w, err)
				return
			}
			ctx := context.WithValue(r.Context(), provenKey{v}, presented.token)
			next.ServeHTTP(w, r.WithContext(context.WithValue(ctx, callerKey{}, token)))
		})
	}
}

// rawPath prefers the request line, which http.StripPrefix and routers leave alone. A host in that line has no say.
func rawPath(r *http.Request) string {
	if strings.HasPrefix(r.RequestURI, "/") {
		return r.RequestURI
	}
	if origin, path := splitURL(r.RequestURI); origin != "" {
		return path
	}
	return r.URL.EscapedPath()
}

func writeRefusal(w http.ResponseWriter, err error) {
	refusal := &VerificationError{Status: http.StatusInternalServerError}
	errors.As(err, &refusal)
	if refusal.Challenge != "" {
		w.Header().Set("WWW-Authenticate", refusal.Challenge)
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(refusal.Status)
	_ = json.NewEncoder(w).Encode(refusal)
}
