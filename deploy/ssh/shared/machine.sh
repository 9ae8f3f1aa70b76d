FORWARDER=/usr/local/sbin/relay-ssh
CONFIG=/etc/relay-ssh
SETTINGS=$CONFIG/settings
CURLRC=$CONFIG/curlrc
STATE=/var/lib/relay-ssh
CURSOR=$STATE/journal.cursor
RUNTIME=/run/relay-ssh
LOG=/var/log/relay-ssh.log
# AppArmor and SELinux let rsyslog write under /var/log.
SPOOL=/var/log/relay-ssh

has() { command -v "$1" >/dev/null 2>&1; }

has_systemd() { [ -d /run/systemd/system ]; }

saved_setting() {
  if [ -r "$SETTINGS" ]; then sed -n "s/^$1=//p" "$SETTINGS"; fi
}
