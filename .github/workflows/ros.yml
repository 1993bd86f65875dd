# On the official ROS images, which have launch_ros, so that the launch tests run too.
# This workflow has not yet been run on GitHub.
name: ROS
on: [push, pull_request]
permissions:
  contents: read

jobs:
  colcon:
    strategy:
      fail-fast: false
      matrix:
        distro: [jazzy, kilted]
    runs-on: ubuntu-24.04
    container: ros:${{ matrix.distro }}-ros-base
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
        with:
          path: src/drake_executive
      - name: Install the dependencies that package.xml declares
        env:
          DEBIAN_FRONTEND: noninteractive
        run: |
          apt-get update
          apt-get install -y python3-z3 nftables
          rosdep update --rosdistro "$ROS_DISTRO"
          rosdep install -y --from-paths src --ignore-src
      - name: Build and test
        run: |
          . "/opt/ros/$ROS_DISTRO/setup.bash"
          colcon build
          . install/setup.bash
          colcon test --return-code-on-test-failure --event-handlers console_direct+
      - name: Run the demo from the install alone
        run: |
          mv src moved
          . install/setup.bash
          ros2 run drake_executive demo
