#!/usr/bin/env bash
# Commit a folder of student notebooks to the branch from which Colab opens them, and push it.
# The working tree, the index and the local branches stay as they are.
set -euo pipefail
folder=$(cd "$1" && pwd)
branch=refs/heads/student-notebooks

scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT
export GIT_INDEX_FILE=$scratch/index
git --work-tree="$folder" add --all --force
tree=$(git write-tree)

parent=
published=$(git ls-remote origin "$branch")
if [ -n "$published" ]; then
    git fetch --quiet origin "$branch"
    parent=$(git rev-parse FETCH_HEAD)
    if [ "$tree" = "$(git rev-parse "$parent^{tree}")" ]; then
        echo "The published notebooks are up to date."
        exit
    fi
fi
message="Publish the student notebooks of $(git rev-parse --short HEAD)"
commit=$(git commit-tree ${parent:+-p "$parent"} -m "$message" "$tree")
git push origin "$commit:$branch"
