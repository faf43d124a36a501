package tokenwell

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

type outcome struct {
	Token, Error string
	Status       int
	Eventually   bool
}

func (want outcome) matches(got outcome) bool {
	return want.Token == got.Token && want.Error == got.Error && (want.Status == 0 || want.Status == got.Status)
}

func failureOf(err error) outcome {
	var failure *TokenError
	switch {
	case !errors.As(err, &failure):
		return outcome{Error: err.Error()}
	case failure.Status == http.StatusTooManyRequests:
		return outcome{Error: "throttled", Status: failure.Status}
	case failure.mayPass():
		return outcome{Error: "unavailable", Status: failure.Status}
	}
	return outcome{Error: "refused", Status: failure.Status}
}

type scenarioRun struct {
	*scenarioServer
	file   string
	client *Client
	http   *http.Client
	slept  atomic.Int64
	begun  []chan outcome
}

func TestScenarios(t *testing.T) {
	var shared struct {
		V, Start  int
		Scenarios []struct {
			Name             string
			FollowsRedirects bool   `json:"follows_redirects"`
			InstallationID   string `json:"installation_id"`
			Steps            []map[string]json.RawMessage
		}
	}
	decodeStrictly(must(os.ReadFile("../scenarios.json")), &shared)
	expect(t, []int{shared.V, shared.Start}, []int{1, start})
	for _, scenario := range shared.Scenarios {
		t.Run(scenario.Name, func(t *testing.T) {
			t.Parallel()
			run := &scenarioRun{scenarioServer: newScenarioServer(t, &clock{})}
			run.file = save(t, run.fileWith("first"))
			run.client = must(NewClient(ClientConfig{CredentialsFile: run.file, InstallationID: scenario.InstallationID, now: run.clock.now, sleep: func(span time.Duration) {
				run.slept.Add(int64(span))
				run.clock.advance(span)
			}}))
			if run.http = run.client.HTTPClient(); scenario.FollowsRedirects {
				run.http = &http.Client{Transport: run.http.Transport}
			}
			for _, step := range scenario.Steps {
				expect(t, len(step), 1)
				for name, value := range step {
					run.step(name, value)
				}
			}
		})
	}
}

func as[T any](text json.RawMessage) (value T) {
	decodeStrictly(text, &value)
	return value
}

func (r *scenarioRun) fileWith(newSecret string) string {
	return strings.Replace(fileFor(r.url+"/token"), secret, newSecret, 1)
}

func (r *scenarioRun) step(name string, value json.RawMessage) {
	check := func(got outcome) {
		if !as[outcome](value).matches(got) {
			r.t.Errorf("%s: got %+v, want %s", name, got, value)
		}
	}
	switch name {
	case "token_answers":
		r.locked(func() { r.tokenAnswers = as[[]scriptedAnswer](value) })
	case "api_answers":
		r.locked(func() { r.apiAnswers = as[[]scriptedAnswer](value) })
	case "advance":
		r.clock.advance(as[time.Duration](value) * time.Second)
	case "server_secret":
		r.locked(func() { r.secret = as[string](value) })
	case "file_secret":
		must(0, os.WriteFile(r.file, []byte(r.fileWith(as[string](value))), 0o600))
	case "file_text":
		must(0, os.WriteFile(r.file, []byte(as[string](value)), 0o600))
	case "get_token":
		if want := as[outcome](value); want.Eventually {
			eventually(r.t, string(value), func() bool { return want.matches(r.getToken(r.t.Context())) })
		} else {
			check(r.getToken(r.t.Context()))
		}
	case "call":
		check(r.call())
	case "begin":
		for range as[int](value) {
			result := make(chan outcome, 1)
			r.begun = append(r.begun, result)
			startWaiting(r.t.Context(), func(ctx context.Context) { result <- r.getToken(ctx) })
		}
	case "finish":
		for _, result := range r.begun {
			check(<-result)
		}
		r.begun = nil
	case "give_up":
		ctx, cancel := context.WithCancel(r.t.Context())
		_, err := r.client.TokenContext(watchedContext{ctx, cancel})
		expect(r.t, err, context.Canceled)
	case "await_held":
		eventually(r.t, "a held request", func() (isHolding bool) {
			r.locked(func() { isHolding = r.isHolding })
			return isHolding
		})
	case "release":
		r.locked(func() { r.isHolding = false })
		r.release <- as[scriptedAnswer](value)
	case "expect":
		r.locked(func() { r.checkSoFar(as[map[string]json.RawMessage](value)) })
	default:
		r.t.Fatalf("unknown step %q", name)
	}
}

func (r *scenarioRun) getToken(ctx context.Context) outcome {
	token, err := r.client.TokenContext(ctx)
	if err != nil {
		return failureOf(err)
	}
	return outcome{Token: token.AccessToken}
}

func (r *scenarioRun) call() outcome {
	response, err := r.http.Post(r.url+"/orders", "text/plain", strings.NewReader("order"))
	if err != nil {
		return failureOf(err)
	}
	defer response.Body.Close()
	expect(r.t, int64(len(must(io.ReadAll(response.Body)))), response.ContentLength)
	return outcome{Status: response.StatusCode}
}

func (r *scenarioRun) checkSoFar(wanted map[string]json.RawMessage) {
	for name, value := range wanted {
		switch name {
		case "token_requests":
			expect(r.t, r.tokenRequests, as[int](value))
		case "installation_ids":
			expect(r.t, append([]string{}, r.installationIDs...), as[[]string](value))
		case "api_tokens":
			expect(r.t, append([]string{}, r.apiTokens...), as[[]string](value))
		case "foreign_tokens":
			expect(r.t, append([]string{}, r.foreignTokens...), as[[]string](value))
		case "slept":
			if slept, bounds := time.Duration(r.slept.Load()).Seconds(), as[[2]float64](value); slept < bounds[0] || slept > bounds[1] {
				r.t.Errorf("slept %v seconds, want %v", slept, bounds)
			}
		default:
			r.t.Errorf("unknown expectation %q", name)
		}
	}
}
