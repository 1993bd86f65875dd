# Sourced by the other scripts, with $drake_root set: picks the ROS 2 to use and its workspace.

# Removes the workspace of an earlier `. scripts/env`, so that two never mix.
drake_leave() {
  [ -n "${DRAKE_WORKSPACE:-}" ] || return 0
  local name kept entry entries
  for name in PATH PYTHONPATH LD_LIBRARY_PATH {AMENT,CMAKE,COLCON}_PREFIX_PATH; do
    kept=
    IFS=: read -ra entries <<<"${!name:-}"
    for entry in "${entries[@]}"; do
      [[ $entry == "$DRAKE_WORKSPACE"/* ]] || kept+=${kept:+:}$entry
    done
    export "$name=$kept"
  done
  # The second would tell the wheels that their libraries are still on the path.
  unset DRAKE_WORKSPACE _ROS_WHEELS_BOOTSTRAP_COMPLETE
}

# Sets $drake_ros (sourced, jazzy or kilted) and $drake_workspace.
drake_choose() {
  local home=$drake_root/.workspace
  # The ROS build tools split paths at spaces and the like, so such a checkout builds elsewhere.
  if [[ $drake_root == *[!A-Za-z0-9/._-]* ]]; then
    home=${XDG_CACHE_HOME:-$HOME/.cache}/drake_executive/$(cksum <<<"$drake_root" | cut -d' ' -f1)
  fi
  if [ -n "${AMENT_PREFIX_PATH:-}" ] && python3 -c 'import rclpy' 2>/dev/null; then
    drake_ros=sourced
    drake_workspace=$home/sourced-${ROS_DISTRO:-ros}
  else
    drake_ros=${DRAKE_ROS:-jazzy}
    drake_workspace=$home/$drake_ros
  fi
}

# Puts the workspace's Python, and the ROS wheels in it, on this shell.
drake_enter() {
  local venv=$drake_workspace/venv
  if [ "$drake_ros" = sourced ]; then
    # A sourced ROS made of wheels extends this path as its own Python starts, and ours would not.
    LD_LIBRARY_PATH=$(python3 -c 'import os; print(os.environ.get("LD_LIBRARY_PATH", ""))')
  else
    LD_LIBRARY_PATH=$venv/lib${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
    export AMENT_PREFIX_PATH=$venv${AMENT_PREFIX_PATH:+:$AMENT_PREFIX_PATH}
    export CMAKE_PREFIX_PATH=$venv${CMAKE_PREFIX_PATH:+:$CMAKE_PREFIX_PATH}
  fi
  export DRAKE_WORKSPACE=$drake_workspace PATH=$venv/bin:$PATH LD_LIBRARY_PATH
}
