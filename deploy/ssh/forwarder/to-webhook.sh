first_login_awk() {
  cat ./forwarder/first-login.awk
}

# Discord cannot tell a repeat, so a batch ends at its first login and is recorded right after.
webhook_send() {
  : >"$work/message"
  awk -v message_file="$work/message" "$(first_login_awk)" "$batch" >"$work/line-count"
  head -n "$(cat "$work/line-count")" "$batch" >"$work/lines"
  mv "$work/lines" "$batch"
  if [ -s "$work/message" ]; then
    post "$CURLRC" application/json "$work/message"
  else
    status=204
    : >"$work/headers"
  fi
}

webhook_pace() {
  if grep -qi '^x-ratelimit-remaining: *0' "$work/headers"; then
    pause "$(header_seconds x-ratelimit-reset-after)"
  fi
}

# There is no way to ask without posting.
webhook_takes_other_lines() { :; }
