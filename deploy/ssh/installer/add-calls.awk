# Copies an rsyslog file, adding `call` wherever a message could miss the drop-in: at the start of
# each ruleset named in `bound`, and at the top if a rule stops messages ahead of the include.
# The names of the rulesets it found go to the file `covered`.

function is_bound(name) {
  if (!index(" " tolower(bound), " " name " ")) return 0
  print name >>covered
  return 1
}

function name_in(header) {
  if (!sub(/^.*[( \t]name[ \t]*=[ \t]*"/, "", header)) return ""
  return substr(header, 1, index(header, "\"") - 1)
}

{
  line = $0
  code = tolower(line)
  sub(/#.*/, "", code)

  if (code ~ /(^|[ \t&{])(stop|~)([ \t}]|$)/) has_stop = 1
  if (code ~ /\/etc\/rsyslog\.d\// && has_stop) stops_early = 1

  # ruleset(name="remote" ...) {, which may take several lines
  if (code ~ /(^|[ \t}])ruleset[ \t]*\(/) header = " "
  if (header != "") {
    brace = index(code, "{")
    header = header " " (brace ? substr(code, 1, brace) : code)
    if (brace) {
      if (is_bound(name_in(header))) line = substr(line, 1, brace) " " call substr(line, brace + 1)
      header = ""
    }
  }

  # $RuleSet remote
  if (split(code, words) == 2 && words[1] == "$ruleset" && is_bound(words[2])) line = line "\n" call

  text = text line "\n"
}

END {
  if (stops_early) print call
  printf "%s", text
}
