PID_FILE=$RUNTIME/pid

# Sets $pid. The number in a stale file may be another program's by now.
is_running() {
  pid=$(cat "$PID_FILE" 2>/dev/null) && grep -qs relay-ssh "/proc/$pid/cmdline" && [ "$pid" != $$ ]
}

run() {
  [ -n "$log_source" ] || fail "$SETTINGS is missing. Run the installer again."
  if is_running; then fail "It already runs, as process $pid."; fi
  mkdir -p "$RUNTIME" "$STATE"
  rm -f "$work/problem"
  say $$ >"$PID_FILE"
  forward_until_stopped
}

# What systemd would do: run it again if it fails, as it may on a full disk.
supervise() {
  until "$FORWARDER" run; do
    if is_running || [ ! -f "$PID_FILE" ]; then return; fi
    sleep 5
    [ -f "$PID_FILE" ] || return 0
  done
}

start() {
  if has_systemd; then exec systemctl start relay-ssh; fi
  if is_running; then return; fi
  if has setsid; then detach='setsid'; else detach='nohup'; fi
  (cd / && exec "$detach" "$FORWARDER" supervise) </dev/null >>"$LOG" 2>&1 &
  wait_until is_running || fail "It did not start. See $LOG."
}

stop() {
  if has_systemd; then systemctl stop relay-ssh && return; fi
  if is_running; then
    kill "$pid"
    wait_until has_stopped || fail "Process $pid does not stop. Kill it, then try again."
  fi
  rm -f "$PID_FILE"
}

has_stopped() { ! is_running; }

# Waits for longer than a request can take.
wait_until() {
  deadline=$(($(date +%s) + 40))
  until "$@"; do
    [ "$(date +%s)" -lt "$deadline" ] || return 1
    sleep 0.1 2>/dev/null || sleep 1
  done
}

report() {
  if [ -f "$STATE/dropped" ]; then cat "$STATE/dropped"; fi
  if ! is_running; then
    say "Stopped. Start it with: $FORWARDER start"
    exit 3
  elif [ "$log_source" = rsyslog ] && ! runs rsyslogd; then
    say "No login is seen, because rsyslog is stopped. Start it."
    exit 1
  elif [ "$log_source" = journal ] && ! runs systemd-journal; then
    say "No login is seen, because systemd-journald is stopped. Start it."
    exit 1
  elif [ -f "$work/problem" ]; then
    say "Running, but lines are waiting: $(cat "$work/problem")"
    exit 1
  fi
  say "Running: from $log_source to the $destination."
}
