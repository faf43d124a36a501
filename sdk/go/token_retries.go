package tokenwell

import (
	"math/rand/v2"
	"time"
)

const (
	deadline       = 15 * time.Second
	attemptTimeout = 5 * time.Second
)

// renewer runs one renewal at a time.
type renewer struct {
	request func() (*heldToken, *TokenError)
	now     func() time.Time
	sleep   func(time.Duration)

	failure  *TokenError
	failedAt time.Time
}

func (r *renewer) withRetries() (*heldToken, *TokenError) {
	startedAt, steadyStart, slept := r.now(), time.Now(), time.Duration(0)
	if r.failure != nil && isWithin(r.failedAt, startedAt, r.failure.RetryAfter) {
		return nil, r.failure
	}
	for backoff := 200 * time.Millisecond; ; backoff = min(2*backoff, 5*time.Second) {
		held, err := r.request()
		if err == nil {
			return held, nil
		}
		// Jitter comes on top of Retry-After, or every throttled caller would return at the same moment.
		wait := min(err.RetryAfter, deadline) + backoff - rand.N(backoff/2)
		// The clock can be set back, and the steady timer stands still while the machine sleeps.
		elapsed := max(r.now().Sub(startedAt), time.Since(steadyStart), slept)
		if !err.mayPass() || elapsed+wait >= deadline {
			r.failure, r.failedAt = err, r.now()
			return nil, err
		}
		r.sleep(wait)
		slept += wait
	}
}
