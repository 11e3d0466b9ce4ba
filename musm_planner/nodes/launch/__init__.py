"""Starting and watching the processes of a mission, with or without `ros2 launch`."""
