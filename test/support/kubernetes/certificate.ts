import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";

/** A self-signed one, under the names that a TLS Secret has. */
export function writeCertificate(
  folder: string,
  subject = "IP:127.0.0.1",
): { cert: string; key: string } {
  const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN=loopback -addext subjectAltName=${subject} -keyout tls.key -out tls.crt`;
  execFileSync("openssl", request.split(" "), { cwd: folder, stdio: "ignore" });
  const read = (name: string) => readFileSync(join(folder, name), "utf8");
  return { cert: read("tls.crt"), key: read("tls.key") };
}
