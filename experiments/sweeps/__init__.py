"""Many runs of one scenario. A design gives points, a runner turns runs into outcomes, and a store keeps them."""
