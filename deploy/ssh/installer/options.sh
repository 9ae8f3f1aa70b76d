usage() {
  cat <<USAGE
Posts this machine's SSH logins to Discord, and those of every machine that logs to its rsyslog.

  (curl -fsSL $RELAY_URL/install.sh || echo exit 1) | sudo sh -s -- [options]

  --url URL           the source's URL, from /relay setup provider:ssh
  --secret-file FILE  its secret; otherwise RELAY_SECRET is used, or you are asked
  --pair              choose a channel in the browser; the default on a first run with no --url
  --source SOURCE     rsyslog or journal; the default is rsyslog if it runs
  --spool-limit MB    how much rsyslog may pile up in an outage; the default is 200
  --dry-run           say what would change, and change nothing
  --uninstall         remove everything this installed

A second run keeps the settings that it is not given.
USAGE
}

read_options() {
  url='' secret_file='' log_source='' since='' spool_limit='' pair=false dry_run=false uninstall=false
  secret=${RELAY_SECRET:-}
  # If it came in the environment, no child should inherit it.
  unset RELAY_SECRET

  while [ $# -gt 0 ]; do
    option=$1
    shift
    case $option in
      --url=* | --secret-file=* | --source=* | --spool-limit=*)
        set -- "${option%%=*}" "${option#*=}" "$@"
        ;;
      --url | --secret-file | --source | --spool-limit)
        [ -n "${1:-}" ] || fail "$option needs a value. See --help."
        case $option in
          --url) url=$1 ;;
          --secret-file) secret_file=$1 ;;
          --source) log_source=$1 ;;
          --spool-limit) spool_limit=$1 ;;
        esac
        shift
        ;;
      --pair) pair=true ;;
      --dry-run) dry_run=true ;;
      --uninstall) uninstall=true ;;
      -h | --help) usage && exit ;;
      --secret | --secret=*)
        fail "Other users can read arguments. Give the secret as RELAY_SECRET or with --secret-file."
        ;;
      *) fail "Unknown option $option. See --help." ;;
    esac
  done

  case $log_source in
    '' | rsyslog | journal) ;;
    *) fail "--source is rsyslog or journal, not $log_source." ;;
  esac
  case $spool_limit in
    *[!0-9]* | 0*) fail "--spool-limit is a number of megabytes, such as 200." ;;
  esac
  if [ -n "$url" ] && ! is_url "$url"; then
    fail "--url must be an http or https address. Copy it from /relay source show."
  fi
  if $pair && [ -n "$url$secret$secret_file" ]; then
    fail "--pair takes no URL or secret. Leave out one or the other."
  fi
}

is_url() {
  case $1 in
    *[!!-~]* | *[\"\\]*) return 1 ;;
    http://?* | https://?*) return 0 ;;
    *) return 1 ;;
  esac
}
