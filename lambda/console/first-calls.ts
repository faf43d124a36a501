/** The guide's first call in each language. A test holds these to the guide, whose examples are run. */
export const firstCalls = (file: string, url: string): Record<string, string> => ({
  Node: `import { createClient } from 'tokenwell/client';

const client = createClient({ credentialsFile: '${file}' });
const response = await client.fetch('${url}');
console.log(await response.text());`,

  Python: `import requests

from tokenwell import Client

client = Client(credentials_file="${file}")
response = requests.get("${url}", auth=client.auth, timeout=10)
print(response.status_code, response.text)`,

  Go: `package main

import (
	"fmt"
	"io"
	"log"

	"tokenwell"
)

func main() {
	client, err := tokenwell.NewClient(tokenwell.ClientConfig{CredentialsFile: "${file}"})
	if err != nil {
		log.Fatal(err)
	}
	response, err := client.HTTPClient().Get("${url}")
	if err != nil {
		log.Fatal(err)
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(response.StatusCode, string(body))
}`,

  Java: `package example;

import java.nio.file.Path;
import tokenwell.TokenwellClient;

public class FirstCall {
  public static void main(String[] args) {
    var client = TokenwellClient.fromFile(Path.of("${file}")).build();
    var api = client.restClient().build();
    var response =
        api.get().uri("${url}").retrieve().toEntity(String.class);
    System.out.println(response.getStatusCode().value() + " " + response.getBody());
  }
}`,
});

const PROOF_FLAGS = { secret: '', key: ' --private-key private.pem', workload: ' --assertion-file TOKEN_FILE' };

export type ProofKind = keyof typeof PROOF_FLAGS;

export const tokenCommand = (file: string, proof: ProofKind): string =>
  `npx --no tokenwell token --credentials ${file}${PROOF_FLAGS[proof]}`;
