"""A live class's server on the loopback address, and the requests that its screens make."""

import json
import re
import subprocess
import sys
from contextlib import closing, contextmanager
from functools import partial
from http.client import HTTPConnection


@contextmanager
def served(store):
    """Gives `ask(secret, path, form=None)` and the teacher's key. At the end, it is killed."""
    command = [sys.executable, "-m", "elfenv", "classroom", "--live", "--no-browser"]
    command += ["--port", "0", "--store", store, "--zoo", "policies"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as server:
        try:
            link = re.search(r"http://127\.0\.0\.1:(\d+)/teacher#(\w+)", server.stdout.readline())
            yield partial(_ask, int(link[1])), link[2]
        finally:
            server.kill()


def _ask(port, secret, path, form=None):
    headers = {"Authorization": f"Bearer {secret}"}
    with closing(HTTPConnection("127.0.0.1", port, timeout=120)) as connection:
        if form is None:
            connection.request("GET", f"/api/{path}", headers=headers)
        else:
            connection.request("POST", f"/api/{path}", json.dumps(form), headers)
        response = connection.getresponse()
        text = response.read().decode("utf-8-sig")
    assert response.status == 200, text
    return text if path.startswith("record") else json.loads(text).get("view")
