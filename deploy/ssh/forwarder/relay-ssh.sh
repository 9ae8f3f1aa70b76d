#!/bin/sh
# Forwards SSH log lines, and moves its position only past what the other end has taken.
#
# A source is rsyslog or journal:
#   <source>_read                    puts up to $batch_lines lines in $batch
#   <source>_done                    moves the position past $batch
#   <source>_leave                   forgets the position, once another source has taken over
# A destination is relay or webhook:
#   <destination>_send               sets $status, and may shorten $batch
#   <destination>_pace               waits, after a success, until it may send again
#   <destination>_takes_other_lines  tells a bad line from a bad route
set -eu
umask 077
export LC_ALL=C

. ./shared/machine.sh
. ./shared/output.sh
. ./shared/post.sh
. ./forwarder/from-rsyslog.sh
. ./forwarder/from-journal.sh
. ./forwarder/to-relay.sh
. ./forwarder/to-webhook.sh
. ./forwarder/loop.sh
. ./forwarder/control.sh

work=$RUNTIME
batch=$work/batch
log_source=$(saved_setting log_source)
destination=$(saved_setting destination)
[ "$(id -u)" = 0 ] || fail "This needs root. Run it with sudo."

case ${1:-} in
  run) run ;;
  supervise) supervise ;;
  start) start ;;
  stop) stop ;;
  restart | force-reload)
    stop
    start
    ;;
  status) report ;;
  *) fail "Usage: relay-ssh status|start|stop|restart|run" ;;
esac
