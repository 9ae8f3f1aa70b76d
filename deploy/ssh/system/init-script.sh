#!/bin/sh
# chkconfig: 2345 90 10
### BEGIN INIT INFO
# Provides:          relay-ssh
# Required-Start:    $remote_fs
# Required-Stop:     $remote_fs
# Default-Start:     2 3 4 5
# Default-Stop:      0 1 6
# Short-Description: Forward SSH logins to Discord
### END INIT INFO
exec /usr/local/sbin/relay-ssh "$@"
