#!/bin/sh
# A folder includes only from itself and those before it, and only run/ and teams see MPI.
set -eu

cd "${1:-src}"
allowed='smslab'
status=0
for layer in core numeric data acquire recon analyse study run plot report cli; do
    allowed="$allowed|$layer"
    if grep -Hn '^#include "' "$layer"/*.[ch] | grep -Ev "#include \"($allowed)/"; then
        echo "$layer/ may include only from: $allowed" >&2
        status=1
    fi
done
if grep -rnE 'include (<mpi.h>|<fftw3-mpi.h>|"numeric/team_comm.h")' . | grep -Ev '^\./(run/|numeric/team)'; then
    echo 'only run/ and numeric/team* may include mpi.h' >&2
    status=1
fi
if grep -rnE '#include "(data/subject|acquire/scanner)\.h"' recon; then
    echo 'a method must not be able to reach the reference data' >&2
    status=1
fi
exit $status
