// Prints the status that a verifier with Introspect gives a token. The arguments are the issuer, the credentials file
// and the token.
package main

import (
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"os"

	"tokenwell"
)

func main() {
	issuer, introspect := os.Args[1], &tokenwell.IntrospectConfig{CredentialsFile: os.Args[2]}
	verifier, err := tokenwell.NewVerifier(tokenwell.VerifierConfig{Issuer: issuer, Audience: issuer, Introspect: introspect})
	if err != nil {
		log.Fatal(err)
	}
	request, response := httptest.NewRequest("GET", "/", nil), httptest.NewRecorder()
	request.Header.Set("Authorization", "Bearer "+os.Args[3])
	verifier.Middleware()(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {})).ServeHTTP(response, request)
	fmt.Println(response.Code, response.Body)
}
