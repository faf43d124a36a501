package tokenwell

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"strings"
)

// An HTTP API of API Gateway says no more than this when its authorizer refuses.
const gatewayRefusal = `{"message":"Forbidden"}`

// HTTPClient returns a client that sends the token with each request. After a 401 it renews the token and tries once
// more, if the body can be sent again. It follows no redirect. In a client that does, its Transport stops sending the
// token once a redirect has left the first origin.
func (c *Client) HTTPClient() *http.Client {
	return withoutRedirects(roundTripper(c.call))
}

func (c *Client) call(request *http.Request) (*http.Response, error) {
	defer c.tell()
	fail := func(body io.Closer, err error) (*http.Response, error) {
		if body != nil {
			body.Close()
		}
		return nil, err
	}
	if !isSafe(request.URL.String()) {
		return fail(request.Body, errors.New("tokenwell: the API's URL must use HTTPS; plain HTTP is for loopback alone"))
	}
	original := originalOf(request)
	if original == nil {
		return c.transport.RoundTrip(request)
	}
	held, err := c.tokens.get(request.Context())
	if err != nil {
		return fail(request.Body, err)
	}
	response, err := c.send(request, request.Body, held)
	if err != nil || !refusesToken(response) {
		return response, err
	}

	renewed, err := c.tokens.replace(request.Context(), held)
	if err != nil {
		return fail(response.Body, err)
	}
	if renewed == held {
		return response, nil
	}
	body := request.Body
	if body != nil && body != http.NoBody {
		if original.GetBody == nil {
			// The next call has the new token, but nothing shows that it will help.
			c.tokens.noteUselessRenewal(renewed)
			return response, nil
		}
		if body, err = original.GetBody(); err != nil {
			return fail(response.Body, err)
		}
	}
	response.Body.Close()
	if response, err = c.send(request, body, renewed); err == nil && refusesToken(response) {
		c.tokens.noteUselessRenewal(renewed)
	}
	return response, err
}

func (c *Client) send(request *http.Request, body io.ReadCloser, held *heldToken) (*http.Response, error) {
	withToken := request.Clone(request.Context())
	withToken.Body = body
	held.token.SetAuthHeader(withToken)
	return c.transport.RoundTrip(withToken)
}

// originalOf follows redirects back to the caller's own request. It is nil if any hop has another origin, or is unknown.
func originalOf(request *http.Request) *http.Request {
	for request.Response != nil {
		before := request.Response.Request
		if before == nil || before.URL.Scheme != request.URL.Scheme || !strings.EqualFold(before.URL.Host, request.URL.Host) {
			return nil
		}
		request = before
	}
	return request
}

// refusesToken leaves the body whole for the caller.
func refusesToken(response *http.Response) bool {
	if response.StatusCode != http.StatusForbidden || response.Body == nil {
		return response.StatusCode == http.StatusUnauthorized
	}
	// One read is enough to tell, and does not wait for the end of a stream.
	start := make([]byte, 64)
	length, _ := response.Body.Read(start)
	start = start[:length]
	response.Body = struct {
		io.Reader
		io.Closer
	}{io.MultiReader(bytes.NewReader(start), response.Body), response.Body}
	return string(bytes.TrimSpace(start)) == gatewayRefusal
}
