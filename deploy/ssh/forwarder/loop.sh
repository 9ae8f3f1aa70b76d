MAX_BATCH_LINES=500
MAX_BACKOFF_SECONDS=60

forward_until_stopped() {
  stopping=false batch_lines=$MAX_BATCH_LINES backoff=1 position='' problem_status=''
  # The shell runs a trap between commands, so a request under way ends and is recorded first.
  trap 'stopping=true' HUP INT TERM
  until $stopping; do
    reading=$log_source left_at=''
    if [ -f "$LEFTOVER" ]; then read -r reading left_at <"$LEFTOVER"; fi
    "${reading}_read"
    if [ -s "$batch" ]; then
      forward_batch
    elif [ -n "$left_at" ]; then
      "${reading}_leave"
      rm "$LEFTOVER"
    elif [ "$log_source" = journal ]; then
      pause 2
    else
      pause 1
    fi
  done
}

forward_batch() {
  "${destination}_send"
  case $status in
    2??)
      "${reading}_done"
      backoff=1
      batch_lines=$((batch_lines * 2 > MAX_BATCH_LINES ? MAX_BATCH_LINES : batch_lines * 2))
      if [ -f "$work/problem" ]; then log "Sending again." && rm "$work/problem"; fi
      "${destination}_pace"
      ;;
    400 | 413 | 422) narrow_down ;;
    *) back_off ;;
  esac
}

# Halves a refused batch until the line at fault stands alone, and then skips that line.
narrow_down() {
  refusal=$(post_problem)
  line_count=$(wc -l <"$batch")
  if [ "$line_count" -gt 1 ]; then
    batch_lines=$((line_count / 2))
  elif "${destination}_takes_other_lines"; then
    log "Skipped a line that was refused: $refusal"
    "${reading}_done"
  else
    back_off
  fi
}

back_off() {
  # curl's messages hold timings, so it is the status that tells one problem from the next.
  if [ ! -f "$work/problem" ] || [ "$status" != "$problem_status" ]; then
    log "Cannot send, and will keep trying: $(post_problem)"
  fi
  problem_status=$status
  trim_spool
  post_problem >"$work/problem"
  asked=$(asked_seconds)
  pause $((asked > backoff ? asked : backoff))
  backoff=$((backoff * 2 > MAX_BACKOFF_SECONDS ? MAX_BACKOFF_SECONDS : backoff * 2))
}

# Discord's header can say a second while its body says twenty minutes.
asked_seconds() {
  sed -n 's/.*"retry_after" *: *\([0-9.]*\).*/retry-after: \1/p' "$work/answer" >>"$work/headers"
  header_seconds retry-after
}

# A header of the last answer as whole seconds, rounded up: 0 if it is absent, an hour at most.
header_seconds() {
  awk -F ': *' -v name="$1" '
    tolower($1) == name && $2 + 0 > seconds { seconds = int($2 + 0.999) }
    END { print (seconds > 3600 ? 3600 : seconds + 0) }' "$work/headers"
}

# Unlike a plain sleep, this ends when a signal comes.
pause() {
  if $stopping; then return; fi
  sleep "$1" &
  wait $! || kill $! 2>/dev/null || :
}

# save <file> <text>
save() {
  say "$2" >"$1.new"
  mv -f "$1.new" "$1"
}

log() { say "$(date -u +%Y-%m-%dT%H:%M:%SZ) $*" >&2; }
