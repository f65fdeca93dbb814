"""What runs in a worker. Nothing here is public: use `perdure`."""
