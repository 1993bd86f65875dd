# Taking the cart lasts far longer than expected, which is no failure.
take_cart: {after: 90}
