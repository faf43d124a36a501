package tokenwell

import (
	"context"
	"crypto/sha256"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"time"
)

const (
	maxRememberedTokens = 10_000
	betweenWarnings     = 10 * time.Second
)

type digest = [sha256.Size]byte

// question is a request about one token, which callers share.
type question struct {
	askedAt time.Time
	// serial puts a request and a call of the same instant in order, which a clock cannot.
	serial uint64
	done   chan struct{}

	isDone bool
	answer standing
	err    error
}

// standingCache keeps no answer past the delay, so an outage never lets a token pass.
type standingCache struct {
	ask   func(token string) (standing, error)
	delay time.Duration
	now   func() time.Time

	mutex     sync.Mutex
	questions map[digest]*question
	count     uint64
	warnedAt  time.Time
}

// check refuses a revoked token, and brings the permissions and plan of any other up to date.
func (c *standingCache) check(ctx context.Context, token string, verified *VerifiedToken) error {
	answer, err := c.recentAnswer(ctx, token)
	if err != nil {
		return introspectionUnavailable(err)
	}
	if !answer.isActive {
		return refuse("token_revoked", "The token has been revoked. Request a new one.")
	}
	verified.Permissions = slices.DeleteFunc(verified.Permissions, func(name string) bool { return !slices.Contains(answer.permissions, name) })
	if plan, hasPlan := answer.plan.(string); hasPlan {
		verified.Claims["plan"] = plan
	}
	return nil
}

// A request that began before the call, by the delay or more, may have missed a revocation. Such calls share the next.
func (c *standingCache) recentAnswer(ctx context.Context, token string) (standing, error) {
	// An ES256 token has two good signatures, and each must not cost a request.
	key := sha256.Sum256([]byte(token[:strings.LastIndex(token, ".")]))
	c.mutex.Lock()
	calledAt, earlierRequests := c.now(), c.count
	c.mutex.Unlock()
	isRecent := func(asked *question) bool {
		// Round drops the monotonic reading, which stands still while the machine sleeps.
		isYoung := isWithin(asked.askedAt, calledAt, c.delay) && isWithin(asked.askedAt.Round(0), calledAt, c.delay)
		return asked.serial > earlierRequests || isYoung
	}
	for {
		c.mutex.Lock()
		asked := c.questions[key]
		if asked == nil || (asked.isDone && (asked.err != nil || !isRecent(asked))) {
			asked = c.start(key, token)
		}
		c.mutex.Unlock()
		select {
		case <-asked.done:
		case <-ctx.Done():
			return standing{}, ctx.Err()
		}
		if asked.err != nil || isRecent(asked) {
			return asked.answer, asked.err
		}
	}
}

// start needs the mutex to be held.
func (c *standingCache) start(key digest, token string) *question {
	delete(c.questions, key)
	for other := range c.questions {
		if len(c.questions) < maxRememberedTokens {
			break
		}
		delete(c.questions, other)
	}
	c.count++
	asked := &question{askedAt: c.now(), serial: c.count, done: make(chan struct{})}
	c.questions[key] = asked
	go func() {
		answer, err := c.ask(token)
		c.mutex.Lock()
		defer c.mutex.Unlock()
		if err != nil && !isWithin(c.warnedAt, c.now(), betweenWarnings) {
			c.warnedAt = c.now()
			slog.Warn("tokenwell: the issuer could not say whether a token is revoked", "cause", err)
		}
		asked.answer, asked.err, asked.isDone = answer, err, true
		close(asked.done)
	}()
	return asked
}
