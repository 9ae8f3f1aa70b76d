# change <description> <command...>
# Every change to the machine goes through here, which is all that --dry-run needs.
change() {
  if $dry_run; then
    say "[dry run] $1"
  else
    say "$1"
    shift
    "$@"
  fi
}

conclude() {
  if $dry_run; then say "Nothing was changed."; else say "$1"; fi
}

# make_folder <path> <mode>
make_folder() {
  [ -d "$1" ] || change "Create $1" mkdir -p -m "$2" "$1"
}

# put_file <content> <path> <mode>
put_file() {
  cmp -s "$1" "$2" || change "Write $2" replace_file "$@"
}

# By a rename, since a running shell reads its script as it goes.
replace_file() {
  mkdir -p "${2%/*}"
  (umask 077 && cat "$1" >"$2.new")
  chmod "$3" "$2.new"
  mv -f "$2.new" "$2"
}

remove() {
  for path; do
    if [ -e "$path" ]; then change "Remove $path" rm -rf "$path"; fi
  done
}
