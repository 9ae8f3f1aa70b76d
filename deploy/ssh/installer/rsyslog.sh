RSYSLOG_CONF=/etc/rsyslog.conf
# Sorts first, ahead of any rule that stops a message.
DROP_IN=/etc/rsyslog.d/00-relay-ssh.conf
CALL='call relay_ssh /* added by relay-ssh */'
CALL_PATTERN='call relay_ssh /\* added by relay-ssh \*/'

was_broken=false

drop_in() {
  cat ./system/rsyslog.conf
}

add_calls_awk() {
  cat ./installer/add-calls.awk
}

rsyslog_runs() {
  has rsyslogd && [ -f "$RSYSLOG_CONF" ] && runs rsyslogd
}

rsyslog_files() {
  for file in "$RSYSLOG_CONF" /etc/rsyslog.d/*.conf; do
    if [ -f "$file" ] && [ "$file" != "$DROP_IN" ]; then say "$file"; fi
  done
}

# rsyslog_values <pattern>: the words that follow the pattern in the configuration.
rsyslog_values() {
  rsyslog_files | while read -r file; do sed 's/#.*//' "$file"; done |
    grep -Eio "($1)[A-Za-z0-9_./-]+" | sed 's/.*[[:space:]"]//' | sort -u
}

# Mere warnings, such as for the old "& ~", also make rsyslogd -N1 exit with 1.
rsyslog_accepts_configuration() {
  rsyslogd -N1 >"$work/rsyslog-says" 2>&1 && return
  grep -qi warning "$work/rsyslog-says" &&
    ! grep -Eqiv 'warning|config validation run' "$work/rsyslog-says"
}

check_rsyslog() {
  rsyslog_runs || fail "rsyslog is not running. Start it, or use --source journal."
  grep -q '^[^#]*/etc/rsyslog\.d/' "$RSYSLOG_CONF" ||
    fail "$RSYSLOG_CONF does not include /etc/rsyslog.d/*.conf. Add that, or use --source journal."
  [ "$(id -u)" != 0 ] || rsyslog_accepts_configuration ||
    fail "rsyslog's configuration already has errors. Fix them, or use --source journal.
$(cat "$work/rsyslog-says")"
}

connect_rsyslog() {
  if [ ! -d "$SPOOL" ]; then change "Create $SPOOL" make_spool; fi
  drop_in >"$work/edited"
  edit_rsyslog_file "$DROP_IN"

  # An input that is bound to a ruleset of its own never reaches the drop-in's rule.
  bound=$(rsyslog_values 'ruleset *= *"|(bind|default)ruleset[[:space:]]+' | tr '\n' ' ')
  rsyslog_files >"$work/files"
  : >"$work/covered"
  while read -r file; do
    without_calls "$file" | awk -v call="$CALL" -v bound="$bound" -v covered="$work/covered" \
      "$(add_calls_awk)" >"$work/edited"
    if grep -qF "$CALL" "$file" "$work/edited"; then edit_rsyslog_file "$file"; fi
  done <"$work/files"
  for ruleset in $bound; do
    grep -qixF "$ruleset" "$work/covered" || [ "$ruleset" = RSYSLOG_DefaultRuleset ] ||
      warn "I cannot find rsyslog's ruleset $ruleset. To cover it, start it with: call relay_ssh"
  done

  apply_rsyslog_edits
  change "Check that rsyslog writes to $SPOOL" probe_spool
}

disconnect_rsyslog() {
  [ -f "$DROP_IN" ] || return 0
  rsyslog_files >"$work/files"
  while read -r file; do
    grep -qF "$CALL" "$file" || continue
    without_calls "$file" >"$work/edited"
    edit_rsyslog_file "$file"
  done <"$work/files"
  back_up "$DROP_IN"
  remove "$DROP_IN"
  apply_rsyslog_edits
}

without_calls() { sed -e "\\|^$CALL_PATTERN\$|d" -e "s| $CALL_PATTERN||g" "$1"; }

# On Ubuntu rsyslog gives up root.
make_spool() {
  writer=$(rsyslog_values 'PrivDropToUser(ID)?[[:space:]]+|privdrop\.user\.(name|id) *= *"')
  mkdir -m 700 "$SPOOL"
  chown "${writer:-root}" "$SPOOL"
}

# Writes $work/edited in place, which keeps the file's owner, mode and security label.
edit_rsyslog_file() {
  cmp -s "$work/edited" "$1" && return
  back_up "$1"
  change "Write $1" cp "$work/edited" "$1"
}

back_up() {
  say "$1" >>"$work/touched"
  mkdir -p "$work/backup${1%/*}"
  if [ -f "$1" ]; then cp "$1" "$work/backup$1"; fi
}

# Runs on exit, so that no failure or interruption leaves unchecked edits behind.
restore_rsyslog_files() {
  if $dry_run || [ ! -f "$work/touched" ]; then return; fi
  while read -r file; do
    if [ -f "$work/backup$file" ]; then cp "$work/backup$file" "$file"; else rm -f "$file"; fi
  done <"$work/touched"
  rm "$work/touched"
  [ -f "$DROP_IN" ] || rmdir "$SPOOL" 2>/dev/null || :
}

apply_rsyslog_edits() {
  [ -f "$work/touched" ] || return 0
  if $was_broken; then
    rm "$work/touched"
    warn "rsyslog's configuration has other errors, so I did not restart it. Fix them and restart it:
$(cat "$work/rsyslog-says")"
    return
  fi
  if has rsyslogd; then change "Check rsyslog's configuration" check_rsyslog_edits; fi
  if rsyslog_runs; then change "Restart rsyslog" restart_rsyslog_or_go_back; fi
  rm "$work/touched"
}

check_rsyslog_edits() {
  rsyslog_accepts_configuration ||
    fail "rsyslog refuses the new configuration, so the old one is back. Fix this and run again:
$(cat "$work/rsyslog-says")"
}

restart_rsyslog_or_go_back() {
  if ! has_systemd && [ ! -x /etc/init.d/rsyslog ]; then
    warn "I found no service that runs rsyslogd. Restart it yourself for the change to apply."
  elif ! restart_rsyslog; then
    restore_rsyslog_files
    restart_rsyslog || :
    fail "rsyslog did not restart, so its old configuration is back. Its log should say why."
  fi
}

# A HUP only reopens files: it does not read the configuration.
restart_rsyslog() {
  if has_systemd; then systemctl restart rsyslog; else /etc/init.d/rsyslog restart; fi
}

# The test message proves the way from here to Discord; this proves the way from the log to here.
probe_spool() {
  has logger || return 0
  probe="installer $$ at $(date +%s)"
  for _ in 1 2 3 4 5; do
    logger -p auth.info -t relay-ssh-probe "$probe" || :
    sleep 0.2 2>/dev/null || :
    if grep -qsF "$probe" "$SPOOL"/*; then return; fi
    sleep 1
  done
  warn "A test line did not reach $SPOOL, so logins may not either.
See rsyslog's own log, or run this again with --source journal."
}
