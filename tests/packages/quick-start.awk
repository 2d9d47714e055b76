# Turns the README's "Quick start" section into a bash script. A sh block is run, a block with a path after its language
# is written to that path, and a text block is the expected output. Any other block is an error, so none goes untested.

BEGIN {
  # The README's mktemp then makes its folder where the test finds and removes it.
  printf "mkdir '%s/demo'\nmktemp() { TMPDIR='%s/demo' command mktemp \"$@\"; }\n", scratch, scratch
}

kind == "" && /^## / { wanted = ($0 == "## Quick start") }
!wanted { next }

kind == "" && /^```/ {
  if ($0 == "```sh") kind = "commands"
  else if ($0 == "```text") kind = "output"
  else if (NF == 2) { kind = "file"; printf "cat >'%s' <<'END_OF_FILE'\n", $2 }
  else { printf "README.md:%d: the quick start has a block that cannot be tested.\n", NR >"/dev/stderr"; exit 1 }
  next
}

/^```$/ {
  if (kind == "file") print "END_OF_FILE"

  # The first block packs in the checkout. From then on an empty package cache keeps out older builds of the same version.
  if (++blocks == 1) printf "export NUGET_PACKAGES='%s'\n", cache
  kind = ""
  next
}

kind == "output" { print >(scratch "/expected"); next }
kind != "" { print }
