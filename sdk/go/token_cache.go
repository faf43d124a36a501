package tokenwell

import (
	"context"
	"sync"
	"time"

	"golang.org/x/oauth2"
)

const (
	// Per cent of a token's life: when to renew it, when to stop using it, and how long to rest after a failure.
	renewAt, useUntil, rest = 80, 98, 1

	// Long enough for most early renewals to end before a serverless host freezes the process.
	earlyRenewalWait = 250 * time.Millisecond
	// An API that refuses a new token too will refuse the next. Renewing at every call would use up the limit.
	restAfterUselessRenewal = 10 * time.Second
)

type heldToken struct {
	token    *oauth2.Token
	askedAt  time.Time
	lifetime time.Duration

	// The cache's mutex guards these.
	renewAt, uselessRenewalAt time.Time
}

func (held *heldToken) isUsable(now time.Time) bool {
	return held != nil && isWithin(held.askedAt, now, held.lifetime*useUntil/100)
}

// renewal is a request that callers share, along with its failure.
type renewal struct {
	isEarly bool
	done    chan struct{}
	held    *heldToken
	err     *TokenError
}

// tokenCache does what oauth2.ReuseTokenSource cannot: it keeps a token until a new one is in hand.
type tokenCache struct {
	renewer *renewer
	now     func() time.Time

	mutex   sync.Mutex
	held    *heldToken
	running *renewal
}

func (c *tokenCache) get(ctx context.Context) (*heldToken, error) {
	c.mutex.Lock()
	held, now := c.held, c.now()
	if !held.isUsable(now) {
		c.mutex.Unlock()
		return c.replace(ctx, nil)
	}
	if now.Before(held.renewAt) || c.running != nil {
		c.mutex.Unlock()
		return held, nil
	}
	early := c.start(true)
	c.mutex.Unlock()

	select {
	case <-early.done:
		if early.err == nil {
			return early.held, nil
		}
	case <-time.After(earlyRenewalWait):
	case <-ctx.Done():
	}
	return held, nil
}

// replace waits for a usable token other than the refused one. It gives that one back while renewals rest.
func (c *tokenCache) replace(ctx context.Context, refused *heldToken) (*heldToken, error) {
	for {
		c.mutex.Lock()
		held, now := c.held, c.now()
		if held.isUsable(now) && (held != refused || isWithin(held.uselessRenewalAt, now, restAfterUselessRenewal)) {
			c.mutex.Unlock()
			return held, nil
		}
		running := c.running
		if running == nil {
			running = c.start(false)
		}
		c.mutex.Unlock()

		select {
		case <-running.done:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
		if running.err == nil {
			return running.held, nil
		}
		// An early renewal is one try, and this caller is owed the retries.
		if !running.isEarly {
			return nil, running.err
		}
	}
}

func (c *tokenCache) noteUselessRenewal(held *heldToken) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	held.uselessRenewalAt = c.now()
}

// start needs the mutex to be held.
func (c *tokenCache) start(isEarly bool) *renewal {
	running, renew := &renewal{isEarly: isEarly, done: make(chan struct{})}, c.renewer.withRetries
	if isEarly {
		renew = c.renewer.request
	}
	c.running = running
	go func() {
		running.held, running.err = renew()
		c.finish(running)
	}()
	return running
}

func (c *tokenCache) finish(ended *renewal) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if ended.err == nil {
		c.held = ended.held
	} else if ended.isEarly {
		c.held.renewAt = c.now().Add(max(c.held.lifetime*rest/100, ended.err.RetryAfter))
	} else if c.held != nil {
		c.held.uselessRenewalAt = c.now()
	}
	c.running = nil
	close(ended.done)
}
