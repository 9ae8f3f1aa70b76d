# The relay knows a line by its position or its cursor, so it is always safe to send one again.
relay_send() {
  post "$CURLRC" text/plain "$batch" ${position:+--header "X-Relay-Position: $position"}
}

relay_pace() { :; }

# A proxy that refuses everything must not make us skip everything.
relay_takes_other_lines() {
  say "relay-ssh probe" >"$work/probe"
  post "$CURLRC" text/plain "$work/probe"
  case $status in 2??) return 0 ;; *) return 1 ;; esac
}
