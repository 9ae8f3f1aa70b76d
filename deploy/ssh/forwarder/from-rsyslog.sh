rsyslog_read() {
  : >"$batch"
  for file in "$SPOOL"/????-??-??T??*; do
    case $file in *.gz | *.xz | *.bz2 | *.zst) continue ;; esac
    # rsyslog's user may own the folder, and must not get root to read other files through it.
    if [ -L "$file" ] || [ ! -f "$file" ]; then continue; fi
    # A file has no identity until its first line is whole.
    IFS= read -r first_line <"$file" || continue

    # Named by hour and first line, a stream stays the same if something renames its file.
    hour=$(say "${file##*/}" | cut -c 1-13)
    stream=$hour-$(say "$first_line" | cksum | tr ' \t' --)
    offset=$(cat "$STATE/$stream" 2>/dev/null) || :
    offset=${offset:-0}
    position=$stream:$offset

    tail -c "+$((offset + 1))" "$file" 2>/dev/null | head -n "$batch_lines" >"$work/lines"
    # The last line may be half written.
    head -n $(($(wc -l <"$work/lines"))) "$work/lines" >"$batch"
    if [ -s "$batch" ]; then return; fi
    if is_read_to_end && is_finished; then rm -f "$file" "$STATE/$stream"; fi
  done
}

rsyslog_done() {
  save "$STATE/$stream" $((offset + $(wc -c <"$batch")))
}

# An empty batch does not prove it: the read may have failed.
is_read_to_end() {
  [ $((offset + $(wc -c <"$work/lines"))) -ge "$(wc -c <"$file")" ]
}

# Whether rsyslog has moved on from the file. Its last line can land a moment after the hour ends.
is_finished() {
  [ "$hour" != "$(date -u +%Y-%m-%dT%H)" ] && [ -n "$(find "$file" -mmin +5)" ]
}

rsyslog_leave() { rm -f "$SPOOL"/????-??-??T??* "$STATE"/????-??-??T??*; }

# In a long outage the oldest hours go, before the disk is full.
trim_spool() {
  limit=$(saved_setting spool_limit)
  for file in "$SPOOL"/????-??-??T??*; do
    if [ -L "$file" ] || [ ! -f "$file" ]; then continue; fi
    [ "$(du -sk "$SPOOL" | cut -f 1)" -gt $((limit * 1024)) ] || return 0
    # rsyslog holds this hour's file open, and would go on filling it unseen.
    if [ "${file##*/}" = "$(date -u +%Y-%m-%dT%H)" ]; then : >"$file"; else rm -f "$file"; fi
    rm -f "$STATE/$(say "${file##*/}" | cut -c 1-13)"-*
    dropped="The spool passed $limit MB, so the unsent lines up to the hour ${file##*/} were dropped."
    log "$dropped"
    save "$STATE/dropped" "$dropped"
  done
}
