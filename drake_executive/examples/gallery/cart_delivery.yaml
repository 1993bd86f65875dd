# Take a cart from one place to another, with no deadline and no recovery.
# After Open-RMF's dispatch_cart_delivery.py. Choosing a robot and avoiding traffic are the fleet's.
name: cart_delivery
sequence:
  - {name: earliest_start, sleep: 0}  # Put a delay here.
  - {action: go_to, parameters: {place: pickup}, estimate: 60}
  - {name: take_cart, estimate: 10}
  - {action: go_to, parameters: {place: drop_off}, estimate: 60}
  - {name: release_cart, estimate: 10}
