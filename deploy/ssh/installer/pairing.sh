PAIRING_POLL_SECONDS=5
PAIRING_SECONDS=300

use_pairing() {
  [ -n "$AUTHORIZE_URL" ] || fail "$WHY_NO_PAIRING"
  destination=webhook
  : >"$work/curlrc"
  change "Pair with a Discord channel" pair_with_channel
}

pair_with_channel() {
  state=$(od -An -N16 -tx1 /dev/urandom | tr -d ' \n')
  [ ${#state} = 32 ] || fail "I cannot read /dev/urandom with od. Use --url and a secret instead."
  printf '\nOpen this link within 5 minutes and choose the channel:\n\n  %s&state=%s\n\n' \
    "$AUTHORIZE_URL" "$state"

  deadline=$(($(date +%s) + PAIRING_SECONDS))
  while [ "$(date +%s)" -lt "$deadline" ]; do
    sleep "$PAIRING_POLL_SECONDS"
    case $(ask_for_webhook) in
      200)
        webhook=$(cat "$work/answer")
        is_url "$webhook" || fail "$RELAY_URL did not answer with a webhook. Check its PUBLIC_URL."
        printf 'url = "%s?wait=true"\n' "$webhook" >"$work/curlrc"
        return
        ;;
      407) fail "The pairing was refused in Discord. Run this again for a new link." ;;
    esac
  done
  fail "Nobody approved the link in 5 minutes. Run this again for a new one."
}

# Prints the status. Whoever knows the state can collect the webhook, so it is no argument either.
ask_for_webhook() {
  printf 'url = "%s/states?q=%s"\n' "$RELAY_URL" "$state" |
    curl -q --config - --silent --globoff --max-time 30 \
      --output "$work/answer" --write-out '%{http_code}' || :
}
