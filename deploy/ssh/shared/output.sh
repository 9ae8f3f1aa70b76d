say() { printf '%s\n' "$*"; }

warn() { printf 'relay-ssh: %s\n' "$*" >&2; }

fail() {
  warn "$@"
  exit 1
}
