# Reads spool lines or journal JSON as far as the first login. Writes that login's Discord message
# to `message_file`, and prints the number of lines read.

read_line() && read_login() {
  write_message()
  exit
}

END { print NR }

# Sets text, seconds, host and program.
function read_line() {
  return substr($0, 1, 1) == "{" ? read_journal_entry() : read_spool_line()
}

# Sets user, address and method.
function read_login() {
  if (program == "dropbear") return read_dropbear_login()
  return program ~ /^sshd(-session|-auth)?$/ && read_sshd_login()
}

# <time> <host> <program>[<pid>]: <text>
function read_spool_line() {
  if (!match($0, /^[0-9][^ ]* [^ ]+ [^ ]+ +/)) return 0
  text = substr($0, RLENGTH + 1)
  seconds = epoch_seconds($1)
  host = $2
  program = $3
  sub(/(\[[0-9]+\])?:?$/, "", program)
  return 1
}

function read_journal_entry() {
  text = json_field("MESSAGE")
  seconds = json_field("__REALTIME_TIMESTAMP")
  seconds = substr(seconds, 1, length(seconds) - 6)
  host = json_field("_HOSTNAME")
  program = json_field("SYSLOG_IDENTIFIER")
  # Any user can log under sshd's name, but not under root's id.
  return json_field("_UID") == "0"
}

# A name has no colon, so the first one ends the part that holds the true address. What follows it
# may be a certificate's id, which is free text.
function read_sshd_login(    head, colon) {
  colon = index(text, " ssh2: ")
  # sshd cuts at 500 bytes, so a long line may end inside a name that imitates an address.
  if (!colon && length(text) >= 500) return 0
  head = colon ? substr(text, 1, colon + 4) : text
  if (head !~ /^Accepted [^ ]+ for [^:]* from [^ ]+ port [0-9]+ ssh2$/) return 0

  match(head, / from [^ ]+ port [0-9]+ ssh2$/)
  split(substr(head, RSTART), words, " ")
  address = words[2]
  head = substr(head, 1, RSTART - 1)
  split(head, words, " ")
  method = words[2]
  user = unescape(substr(head, length("Accepted " method " for ") + 1))
  return is_address(address)
}

function read_dropbear_login(    quoted) {
  # Debian runs it with -E, which puts a pid and a time before each message.
  sub(/^\[[0-9]+\] [A-Z][a-z][a-z] +[0-9]+ [0-9:]+ /, "", text)
  if (text ~ /^((PAM p|P)assword auth succeeded|Auth succeeded with blank password) for '.*' from [^ ]+:[0-9]+$/) {
    method = "password"
  } else if (text ~ /^Pubkey auth succeeded for '.*' with [^']+ from [^ ]+:[0-9]+$/) {
    method = "publickey"
  } else return 0

  quoted = substr(text, index(text, "'") + 1)
  user = substr(quoted, 1, match(quoted, /'[^']*$/) - 1)
  address = words[split(text, words, " ")]
  sub(/:[0-9]+$/, "", address)
  gsub(/\[|\]/, "", address)
  return is_address(address)
}

function is_address(value) {
  return value ~ /^([0-9]+\.[0-9]+\.[0-9]+\.[0-9]+|[0-9a-fA-F]*:[0-9a-fA-F:.]+(%[A-Za-z0-9_.-]+)?|UNKNOWN)$/
}

function write_message() {
  printf "{\"content\":\"**%s** logged in to **%s** from `%s` with %s, <t:%s:f>\",%s}\n",
    inert(user), inert(host), address, inert(method), seconds,
    "\"allowed_mentions\":{\"parse\":[]}" >message_file
}

# The inside of a JSON string that Discord shows as `value`, with no markdown in effect.
function inert(value,    result, i, character) {
  if (value ~ /^ *$/) value = "(blank)"
  for (i = 1; i <= length(value) && i <= 100; i++) {
    character = substr(value, i, 1)
    if (character ~ /[A-Za-z0-9 ]/) result = result character
    else if (character == "@") result = result "@\\u200b"
    else if (character == "\"") result = result "\\\""
    else if (character == "\\") result = result "\\\\\\\\"
    else if (character ~ /[!-~]/) result = result "\\\\" character
    else result = result "?"
  }
  return result
}

# Quotes inside JSON strings are escaped, so no value can pass for a key.
function json_field(name,    value) {
  if (!match($0, "[{,] *\"" name "\" *: *\"")) return ""
  value = substr($0, RSTART + RLENGTH)
  match(value, /^([^"\\]|\\.)*/)
  return unescape(substr(value, 1, RLENGTH))
}

# Undoes \\ and \". Other escapes stand for bytes that are better left visible.
function unescape(value,    result) {
  while (match(value, /\\["\\]/)) {
    result = result substr(value, 1, RSTART - 1) substr(value, RSTART + 1, 1)
    value = substr(value, RSTART + 2)
  }
  return result value
}

# From RFC 3339. POSIX awk has no mktime. Years start in March here, which puts leap days last.
function epoch_seconds(time,    part, year, month, days, zone) {
  split(time, part, /[-T:.+Z]/)
  year = part[1] - (part[2] + 0 < 3)
  month = (part[2] + 9) % 12
  days = year * 365 + int(year / 4) - int(year / 100) + int(year / 400)
  days += int((153 * month + 2) / 5) + part[3] - 719469
  if (match(time, /[-+][0-9][0-9]:[0-9][0-9]$/)) {
    zone = substr(time, RSTART + 1, 2) * 3600 + substr(time, RSTART + 4, 2) * 60
    if (substr(time, RSTART, 1) == "-") zone = -zone
  }
  return sprintf("%.0f", days * 86400 + part[4] * 3600 + part[5] * 60 + part[6] - zone)
}
