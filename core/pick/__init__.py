"""What Pick Axis finds under the pointer."""
