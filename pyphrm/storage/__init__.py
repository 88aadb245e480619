"""What pyphrm writes, and the containers that it reads back."""
