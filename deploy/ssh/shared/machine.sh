FORWARDER=/usr/local/sbin/relay-ssh
CONFIG=/etc/relay-ssh
SETTINGS=$CONFIG/settings
CURLRC=$CONFIG/curlrc
STATE=/var/lib/relay-ssh
CURSOR=$STATE/journal.cursor
# After a change of --source: the old one, whose unsent lines go first, and when it was left.
LEFTOVER=$STATE/leftover
RUNTIME=/run/relay-ssh
LOG=/var/log/relay-ssh.log
# AppArmor and SELinux let rsyslog write under /var/log.
SPOOL=/var/log/relay-ssh

has() { command -v "$1" >/dev/null 2>&1; }

runs() { grep -qsx "$1" /proc/[0-9]*/comm; }

has_systemd() { [ -d /run/systemd/system ]; }

saved_setting() {
  if [ -r "$SETTINGS" ]; then sed -n "s/^$1=//p" "$SETTINGS"; fi
}
