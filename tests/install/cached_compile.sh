#!/bin/bash
# A compiler launcher for a Make build. Make compiles from sub-folders and Ninja from the top, so
# ccache would see other relative paths, and miss the objects that the main build has made.
arguments=()
for argument; do
    [[ $argument == CMakeFiles/* ]] && argument=$PWD/$argument
    [[ $argument == *.o.d ]] && dependencies=$argument
    arguments+=("$argument")
done
while [[ ! -f CMakeCache.txt && $PWD != / ]]; do cd ..; done
ccache "${arguments[@]}" || exit
# Its paths are now relative to the top, and Make would rebuild for want of them.
: >"${dependencies:-/dev/null}"
