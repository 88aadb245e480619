"""What the methods share: finding and following faces, and a fingertip's light."""
