#!/bin/sh
# Process 1 of a throwaway machine. Runs in new mount, PID and host name namespaces, and lays
# memory over every folder that the installer, sshd or a logger writes to.
set -eu
scratch=$1
here=$(dirname "$0")

mount -t tmpfs tmpfs "$scratch"
for folder in /etc /var /usr/local; do
  mkdir -p "$scratch/upper$folder" "$scratch/work$folder"
  mount -t overlay overlay \
    -o "lowerdir=$folder,upperdir=$scratch/upper$folder,workdir=$scratch/work$folder" "$folder"
done
mount -t tmpfs -o mode=755 tmpfs /run
mount -t tmpfs -o mode=755 tmpfs /var/log

# sshd logs to /dev/log and nowhere else.
mkdir "$scratch/dev"
for device in null zero random urandom tty; do
  touch "$scratch/dev/$device"
  mount --bind "/dev/$device" "$scratch/dev/$device"
done
ln -s /proc/self/fd "$scratch/dev/fd"
mount --rbind "$scratch/dev" /dev

echo web-1 >/proc/sys/kernel/hostname
echo 0123456789abcdef0123456789abcdef >/etc/machine-id
echo 'alice:*:4242:4242::/:/bin/sh' >>/etc/passwd
printf '%s\n' 'auth required pam_permit.so' 'account required pam_permit.so' \
  'session required pam_unix.so' >/etc/pam.d/sshd

rm -f /etc/rsyslog.d/*
cat >/etc/rsyslog.conf <<'CONF'
module(load="imuxsock")
$IncludeConfig /etc/rsyslog.d/*.conf
auth,authpriv.* /var/log/auth.log
CONF
install -m 755 "$here/rsyslog-service.sh" /etc/init.d/rsyslog

mkdir /run/sshd /run/keys
ssh-keygen -q -t ed25519 -N '' -f /run/keys/host
ssh-keygen -q -t ed25519 -N '' -f /run/keys/alice
cat >/run/keys/sshd_config <<'CONF'
ListenAddress 127.0.0.1
HostKey /run/keys/host
AuthorizedKeysFile /run/keys/alice.pub
StrictModes no
UsePAM yes
LogLevel VERBOSE
CONF

echo booted
# When the test closes this pipe, or dies, the kernel ends every process of the machine.
cat >/dev/null
exit
