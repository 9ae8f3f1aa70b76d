#!/bin/sh
# /etc/init.d/rsyslog of the throwaway machine. Debian ships only a systemd unit.
if [ "$1" != start ] && pid=$(cat /run/rsyslogd.pid) && kill "$pid"; then
  while [ -d "/proc/$pid" ]; do sleep 0.05; done
fi
[ "$1" = stop ] || rsyslogd </dev/null >/dev/null 2>&1
