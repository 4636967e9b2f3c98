"""What an agent writes for its own building: design, dispatch, bill and page."""
