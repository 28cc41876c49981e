"""What policies have cost and earned since purchase, what they would earn at a price, and when to give them up."""
