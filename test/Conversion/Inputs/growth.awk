# Fails unless the function @eight has under five times the lines of @two.
$1 == "func.func" { name = $2; sub(/\(.*/, "", name) }
{ lines[name]++ }
END {
  two = lines["@two"]; eight = lines["@eight"]
  print two " lines for two operands, " eight " for eight"
  exit !(two > 0 && eight > 0 && eight < 5 * two)
}
