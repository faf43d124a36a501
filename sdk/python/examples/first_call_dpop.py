import json
from pathlib import Path

import requests
from requests_oauth2client import OAuth2Client, OAuth2ClientCredentialsAuth

file = json.loads(Path("credentials.json").read_text(encoding="utf-8"))
client = OAuth2Client(file["token_endpoint"], auth=(file["client_id"], file["client_secret"]))
auth = OAuth2ClientCredentialsAuth(client, dpop=True)
response = requests.get("https://auth.example.com/whoami", auth=auth, timeout=10)
print(response.status_code, response.text)
