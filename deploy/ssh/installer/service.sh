UNIT=/etc/systemd/system/relay-ssh.service
INIT_SCRIPT=/etc/init.d/relay-ssh

systemd_unit() {
  cat ./system/relay-ssh.service
}

init_script() {
  cat ./system/init-script.sh
}

install_service() {
  if has_systemd; then
    systemd_unit >"$work/service"
    put_file "$work/service" "$UNIT" 644
    change "Start relay-ssh, now and at boot" start_with_systemd
  else
    init_script >"$work/service"
    put_file "$work/service" "$INIT_SCRIPT" 755
    change "Start relay-ssh, now and at boot" start_without_systemd
  fi
}

start_with_systemd() {
  systemctl daemon-reload
  systemctl --quiet enable relay-ssh
  systemctl restart relay-ssh
  sleep 1
  systemctl --quiet is-active relay-ssh || fail "It did not start. See: journalctl -u relay-ssh"
}

start_without_systemd() {
  if has rc-update; then
    rc-update add relay-ssh default
  elif has update-rc.d; then
    update-rc.d relay-ssh defaults
  elif has chkconfig; then
    chkconfig --add relay-ssh
  else
    false
  fi || warn "I could not add it to the boot sequence. Have this run at boot: $FORWARDER start"
  "$FORWARDER" restart
}

remove_service() {
  if [ -f "$UNIT" ] && has_systemd; then
    change "Stop relay-ssh" systemctl --quiet disable --now relay-ssh
    remove "$UNIT"
    change "Reload systemd" systemctl daemon-reload
  elif [ -x "$FORWARDER" ]; then
    change "Stop relay-ssh" stop_without_systemd
  fi
  remove "$UNIT" "$INIT_SCRIPT"
}

stop_without_systemd() {
  "$FORWARDER" stop
  if has rc-update; then
    rc-update del relay-ssh default
  elif has update-rc.d; then
    update-rc.d -f relay-ssh remove
  elif has chkconfig; then
    chkconfig --del relay-ssh
  fi || :
}
