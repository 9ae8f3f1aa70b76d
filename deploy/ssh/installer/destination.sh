# Sets $destination to relay or webhook, and writes how to reach it to $work/curlrc.
choose_destination() {
  destination=$(saved_setting destination)
  [ -r "$CURLRC" ] || destination=''
  saved_url=''
  if [ "$destination" = relay ]; then saved_url=$(sed -n 's/^url = "\(.*\)"$/\1/p' "$CURLRC"); fi
  if [ -n "$secret_file" ]; then read_secret_file; fi

  if [ -n "$secret" ]; then
    url=${url:-$saved_url}
    [ -n "$url" ] || fail "A secret needs --url too. Copy the whole line from /relay setup."
    use_relay
  elif [ -n "$url" ] && [ "$url" != "$saved_url" ]; then
    ask_for_secret
    use_relay
  elif $pair || [ -z "$destination" ]; then
    use_pairing
  else
    say "Keep the destination in $CURLRC"
    # Without a version, a webhook's URL reaches API v6, whose waits are in milliseconds.
    sed '/^url = /s|/api/webhooks/|/api/v10/webhooks/|' "$CURLRC" >"$work/curlrc"
  fi
}

read_secret_file() {
  [ -r "$secret_file" ] || fail "I cannot read $secret_file. Check its path and permissions."
  secret=$(tr -d '\r' <"$secret_file")
  [ -n "$secret" ] || fail "$secret_file is empty. Put the source's secret in it."
}

ask_for_secret() {
  if $dry_run; then
    say "[dry run] Ask for the source's secret"
    return
  fi
  # Standard input is this script, so the question goes to the terminal.
  if (: </dev/tty) 2>/dev/null; then
    secret=$(
      trap 'stty echo </dev/tty; echo >/dev/tty' EXIT
      trap exit HUP INT TERM
      stty -echo </dev/tty
      printf "The source's secret: " >/dev/tty
      head -n 1 </dev/tty
    )
  fi
  [ -n "$secret" ] || fail "--url needs the source's secret. Set RELAY_SECRET, or use --secret-file."
}

use_relay() {
  case $secret in
    *[!\ -~]*) fail "The secret must be one line of printable ASCII. Copy it again." ;;
  esac
  destination=relay
  printf 'url = "%s"\nheader = "Authorization: Bearer %s"\n' \
    "$url" "$(printf '%s\n' "$secret" | sed 's/["\\]/\\&/g')" >"$work/curlrc"
}

plain_name() { printf %s "$1" | tr -cd 'A-Za-z0-9._-'; }

# Comes before any change, so that a wrong URL or secret leaves the machine as it was.
send_test_message() {
  host=$(plain_name "$(uname -n)")
  if [ "$destination" = relay ]; then
    printf '{"type":"ssh.login","user":"%s","host":"%s","test":true}' \
      "$(plain_name "${SUDO_USER:-root}")" "$host"
  else
    say "{\"content\":\"Test: SSH logins on \`$host\` will appear here.\",\"allowed_mentions\":{\"parse\":[]}}"
  fi >"$work/test-message"
  post "$work/curlrc" application/json "$work/test-message"

  case $destination:$status in
    *:2??) return ;;
    relay:401) remedy="Check the secret, or make a new one with /relay source rotate." ;;
    relay:3?? | relay:404) remedy="Copy the URL from /relay source show." ;;
    webhook:401 | webhook:404) remedy="The webhook is gone. Run this again with --pair." ;;
    *) remedy="Run this again once the $destination can take it." ;;
  esac
  fail "The test message failed, so nothing was changed: $(post_problem)
$remedy"
}
