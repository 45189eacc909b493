#!/bin/sh
# Warns before pip downloads torch's GPU libraries. Usage: warn_of_torch.sh PYTHON
# Only on Linux does the usual build of torch bring them.
[ "$(uname)" = Linux ] || exit 0
"$1" -m pip show --quiet torch >/dev/null 2>&1 && exit 0
torch=$(grep '^torch==' constraints.txt)
"$1" -m pip install --quiet --dry-run --no-deps "$torch+cpu" >/dev/null 2>&1 && exit 0

cat >&2 <<END
pip finds no CPU build of torch, so it will download several gigabytes of GPU libraries that elfenv
does not use. To avoid that, press Ctrl-C, install the CPU build of $torch with
$1 -m pip, as https://pytorch.org/get-started/locally/ describes, and run make again.
END
if [ -t 2 ]; then
    echo "Going on in 20 seconds." >&2
    sleep 20
fi
