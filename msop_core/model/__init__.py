"""What people and programs write and read: plants, events and schedules."""
