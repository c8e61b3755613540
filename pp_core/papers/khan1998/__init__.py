"""Khan, Bhatt and Jaju (1998): two habitats and a predator that avoids the larger herd."""
