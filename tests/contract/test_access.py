"""A real daemon keeps the promises of docs/security.md, and its limits on connections."""
import socket
import subprocess
import tempfile
import unittest
from pathlib import Path

from served import Reply, eventually, serve
from support import BALL, BUILD, ENVIRONMENT, violations_of

LAB = "https://lab.example"


def bearer(token: str) -> dict[str, str]:
    return {"Authorization": f"Bearer {token}"}


class Access(unittest.TestCase):
    def refused(self, reply: Reply, status: int, cause: str) -> None:
        self.assertEqual(reply.status, status)
        self.assertEqual(violations_of("problem", reply.json), [])
        self.assertIn(cause, reply.json["detail"])

    def test_a_public_address_gets_a_private_token_that_lasts(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "token")
            with serve(host="0.0.0.0", data=file.parent) as server:
                token = file.read_text().strip()
                self.assertRegex(token, "^[0-9a-f]{64}$")
                self.assertEqual(file.stat().st_mode & 0o777, 0o600)
                for url in "/v1/jobs", "/metrics", "/v1/tables", "/healthz/../v1/jobs", f"/v1/jobs?token={token}":
                    reply = server.ask("GET", url)
                    self.refused(reply, 401, "Authorization")
                    self.assertIn("Bearer", reply.headers["WWW-Authenticate"])
                for wrong in token[:-1], token + "0", token[:-1] + "x", "", token * 20:
                    self.refused(server.ask("POST", "/v1/jobs", bearer(wrong), BALL), 401, "token")
                for url in "/", "/dashboard.js", "/dashboard.css", "/healthz", "/openapi.json":
                    self.assertEqual(server.ask("GET", url).status, 200)
                self.assertEqual(server.ask("GET", "/v1/jobs", bearer(token) | {"Host": "any.example"}).json["jobs"],
                                 [])
                self.assertNotIn(token[:32], server.log.read_text())
            with serve(host="0.0.0.0", data=file.parent) as server:
                self.assertEqual(server.ask("GET", "/v1/jobs", {"authorization": f"bearer  {token}"}).status, 200)

    def test_loopback_and_no_auth_need_no_token(self) -> None:
        cases: list[tuple[str, list[str]]] = [("127.0.0.1", []), ("0.0.0.0", ["--no-auth"])]
        for host, options in cases:
            with serve(*options, host=host) as server:
                self.assertEqual(server.ask("GET", "/v1/jobs").status, 200)
                self.refused(server.ask("GET", "/v1/jobs", {"Host": "other.example"}), 403, "Host")
                self.assertFalse((server.data / "token").exists())

    def test_a_token_file_holds_on_loopback_too(self) -> None:
        with tempfile.NamedTemporaryFile(buffering=0) as file:
            file.write(b"\xef\xbb\xbfsixteen-letters!\r\n")
            with serve("--token-file", file.name, "--cors", LAB) as server:
                reply = server.ask("GET", "/v1/jobs", {"Origin": LAB})
                self.assertEqual((reply.status, reply.headers["Access-Control-Allow-Origin"]), (401, LAB))
                self.assertEqual(server.ask("GET", "/v1/jobs", bearer("sixteen-letters!")).status, 200)
                reply = server.ask("OPTIONS", "/v1/jobs", {"Origin": LAB, "Access-Control-Request-Method": "POST"})
                self.assertEqual((reply.status, reply.headers["Access-Control-Allow-Origin"]), (204, LAB))
                self.assertIn("Authorization", reply.headers["Access-Control-Allow-Headers"])

    def test_bad_settings_stop_the_start(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            files = {"empty": b"", "short": b"abc", "two": b"a" * 20 + b" b", "long": b"a" * 513,
                     "wide": ("a" * 20).encode("utf-16")}
            for name, content in files.items():
                Path(folder, name).write_bytes(content)
            cases = [(f"--token-file {name}", 1, "token file") for name in [*files, "absent"]]
            cases += [(f"--cors {origin}", 2, "origin") for origin in ("*", "null", "lab.example", LAB + "/page")]
            cases += [("--no-auth --token-file short", 2, "contradict"), ("--idle 0", 2, "whole number")]
            for options, status, cause in cases:
                done = subprocess.run([str(BUILD / "bae"), "serve", "--listen", "127.0.0.1:0", *options.split()],
                                      cwd=folder, env=ENVIRONMENT, capture_output=True, text=True, timeout=60)
                self.assertEqual(done.returncode, status, options)
                self.assertIn(cause, done.stderr)

    def test_only_own_and_admitted_pages_are_served(self) -> None:
        with serve("--cors", f"{LAB}:443/,http://localhost:3000") as server:
            for origin in "https://other.example", "null", LAB + ".other.example", "http://127.0.0.1:1":
                reply = server.ask("POST", "/v1/jobs", {"Origin": origin}, BALL)
                self.refused(reply, 403, "--cors")
                self.assertNotIn("Access-Control-Allow-Origin", reply.headers)
                self.refused(server.ask("OPTIONS", "/", {"Origin": origin, "Access-Control-Request-Method": "GET"}),
                             403, "Origin")
            for host in "other.example", "localhost.other.example", "127.0.0.1.other.example:80":
                self.refused(server.ask("POST", "/v1/jobs", {"Host": host, "Origin": f"http://{host}"}, BALL),
                             403, "Host")
            foreign = {"Sec-Fetch-Site": "cross-site"}
            self.refused(server.ask("GET", "/v1/jobs", foreign | {"Sec-Fetch-Dest": "image"}), 403, "site")
            self.assertEqual(server.ask("GET", "/v1/jobs", foreign | {"Sec-Fetch-Dest": "document"}).json["jobs"], [])
            for host in "localhost:9", "LOCALHOST.", "[::1]:9", "127.0.0.1", "lab.example":
                self.assertEqual(server.ask("GET", "/v1/jobs", {"Host": host, "Origin": f"http://{host}"}).status, 200)
            for origin in LAB, "http://localhost:3000":
                reply = server.ask("POST", "/v1/jobs", {"Origin": origin}, BALL)
                self.assertEqual((reply.status, reply.headers["Access-Control-Allow-Origin"]), (202, origin))
                self.assertIn("Location", reply.headers["Access-Control-Expose-Headers"])

    def test_a_connection_past_the_limit_is_told_so(self) -> None:
        with serve("--connections", "2") as server:
            with server.connect() as first, server.connect() as second:
                for link in first, second:
                    link.request("GET", "/healthz")
                    self.assertIn(b"ok", link.getresponse().read())
                reply = server.ask("POST", "/v1/jobs", job=BALL)
                self.refused(reply, 503, "limit of 2 connections")
                self.assertEqual(reply.headers["Retry-After"], "1")
            eventually(lambda: server.ask("GET", "/v1/jobs").status == 200)

    def test_a_silent_connection_is_closed(self) -> None:
        with serve("--idle", "1") as server, socket.create_connection(("127.0.0.1", server.port), 60) as link:
            self.assertEqual(server.ask("GET", "/healthz").headers["Keep-Alive"], "timeout=1")
            link.sendall(b"POST /v1/jobs HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n{")
            self.assertEqual(link.recv(1), b"")
            eventually(lambda: "idle limit of 1 s" in server.log.read_text())


if __name__ == "__main__":
    unittest.main()
