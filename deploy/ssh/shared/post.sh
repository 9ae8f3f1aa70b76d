# In the form that Discord asks of every client.
USER_AGENT='DiscordBot (https://www.npmjs.com/package/discord-event-relay, 1) relay-ssh'

# post <curlrc> <content type> <body file> [curl options]
# Sets $status, to 000 if nothing answered. The URL and the secret stay in the curlrc, because
# every user of the machine can read a process's arguments.
post() {
  post_curlrc=$1 post_type=$2 post_body=$3
  shift 3
  : >"$work/answer"
  : >"$work/headers"
  status=$(curl -q --config "$post_curlrc" --silent --show-error --globoff \
    --connect-timeout 10 --max-time 30 --user-agent "$USER_AGENT" \
    --header "Content-Type: $post_type" --header Expect: --data-binary "@$post_body" \
    --output "$work/answer" --dump-header "$work/headers" --write-out '%{http_code}' \
    "$@" 2>"$work/curl-error") || :
  status=${status:-000}
}

# Why the last post failed, on one line.
post_problem() {
  if [ "$status" = 000 ]; then
    head -n 1 "$work/curl-error"
  else
    say "HTTP $status $(head -c 300 "$work/answer" | tr -cd ' -~')"
  fi
}
