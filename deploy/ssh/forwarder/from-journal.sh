journal_read() {
  position=''
  cursor=$(cat "$CURSOR" 2>/dev/null) || :
  # Not --after-cursor, with which some versions skip a match if the cursor's own entry is none.
  if [ -n "$cursor" ]; then from=--cursor=$cursor; else from=--since=@$(saved_setting since); fi

  journalctl --quiet --output json "$from" ${left_at:+"--until=@$left_at"} \
    SYSLOG_IDENTIFIER=sshd SYSLOG_IDENTIFIER=sshd-session SYSLOG_IDENTIFIER=sshd-auth \
    SYSLOG_IDENTIFIER=dropbear |
    awk -v cursor="\"$cursor\"" -v room="$batch_lines" '
      NR == 1 && cursor != "\"\"" && index($0, cursor) { next }
      { print; if (--room == 0) exit }' >"$batch"
}

journal_done() {
  cursor=$(sed -n '$s/.*[{,] *"__CURSOR" *: *"\([^"]*\)".*/\1/p' "$batch")
  [ -n "$cursor" ] || fail "journalctl gave an entry without a cursor. Try --source rsyslog."
  save "$CURSOR" "$cursor"
}

journal_leave() { rm -f "$CURSOR"; }
