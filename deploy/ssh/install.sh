#!/bin/sh
# Posts this machine's SSH logins to Discord. Run it with --help for the options.

# The braces make the shell read all of this before it runs any, so half a download does nothing.
{
set -eu
umask 022
export LC_ALL=C PATH="$PATH:/usr/sbin:/sbin"

RELAY_URL=@RELAY_URL@
AUTHORIZE_URL=@AUTHORIZE_URL@
WHY_NO_PAIRING=@WHY_NO_PAIRING@

. ./shared/machine.sh
. ./shared/output.sh
. ./shared/post.sh
. ./installer/options.sh
. ./installer/changes.sh
. ./installer/destination.sh
. ./installer/pairing.sh
. ./installer/rsyslog.sh
. ./installer/service.sh

forwarder_script() {
  cat ./forwarder/relay-ssh.sh
}

choose_source() {
  if [ -z "$log_source" ]; then log_source=$(saved_setting log_source); fi
  if [ -z "$log_source" ]; then
    if rsyslog_runs; then log_source=rsyslog; else log_source=journal; fi
  fi
  if [ "$log_source" = rsyslog ]; then
    check_rsyslog
  elif ! [ -S /run/systemd/journal/socket ] || ! has journalctl; then
    fail "No log to follow: I need rsyslog or the systemd journal. Start one, then run this again."
  fi
}

# Reading starts at the journal's present end, so that old logins are not replayed.
journal_end() {
  journalctl --quiet --lines 1 --show-cursor | sed -n '$s/^-- cursor: //p'
}

# The old forwarder must not see the note, since it would take it up while still on the old source.
note_leftover() {
  "$FORWARDER" stop
  say "$previous_source $(date +%s.%N)" >"$LEFTOVER"
}

install_all() {
  has curl || fail "curl is missing. Install it, then run this again."
  choose_source
  previous_source=$(saved_setting log_source)
  if [ "$previous_source" != "$log_source" ] && [ -f "$LEFTOVER" ]; then
    fail "Lines from before the last change of --source are still unsent. See: $FORWARDER status"
  fi
  choose_destination
  change "Send a test message" send_test_message

  # The new source starts before the old one ends, so that no line falls between them.
  if [ "$log_source" = journal ] && [ "$previous_source" != journal ] && ! $dry_run; then
    journal_end >"$work/cursor"
  fi
  if [ "$log_source" = rsyslog ]; then connect_rsyslog; else disconnect_rsyslog; fi

  if [ -n "$previous_source" ]; then since=$(saved_setting since); fi
  if [ "$log_source" = journal ] && [ "$previous_source" != journal ]; then since=''; fi
  spool_limit=${spool_limit:-$(saved_setting spool_limit)}
  printf 'log_source=%s\ndestination=%s\nsince=%s\nspool_limit=%s\n' \
    "$log_source" "$destination" "${since:-$(date +%s)}" "${spool_limit:-200}" >"$work/settings"
  forwarder_script >"$work/forwarder"

  make_folder "$CONFIG" 700
  make_folder "$STATE" 700
  if [ "$log_source" = journal ] && [ "$previous_source" != journal ]; then
    change "Note where the journal ends" cp "$work/cursor" "$CURSOR"
  fi
  if [ -n "$previous_source" ] && [ "$previous_source" != "$log_source" ]; then
    change "Have the unsent lines of $previous_source sent first" note_leftover
  fi
  put_file "$work/curlrc" "$CURLRC" 600
  put_file "$work/settings" "$SETTINGS" 600
  put_file "$work/forwarder" "$FORWARDER" 755
  install_service
  conclude "SSH logins now go to Discord (source: $log_source). Check with: $FORWARDER status"
}

uninstall_all() {
  # First, so that the secret is gone whatever becomes of rsyslog.
  remove_service
  remove "$FORWARDER" "$CONFIG" "$STATE" "$RUNTIME" "$LOG"
  if ! $dry_run && has rsyslogd && ! rsyslog_accepts_configuration; then was_broken=true; fi
  disconnect_rsyslog
  remove "$SPOOL"
  conclude "relay-ssh is no longer on this machine."
}

read_options "$@"
if ! $dry_run && [ "$(id -u)" != 0 ]; then
  fail "This needs root. Pipe it to 'sudo sh', or add --dry-run to see what it would do."
fi

work=$(mktemp -d)
trap 'restore_rsyslog_files; rm -rf "$work"' EXIT
trap 'exit 130' HUP INT TERM

if $uninstall; then uninstall_all; else install_all; fi
}
