"""Playing scenarios: journeys and source delays in, the passengers' perceived delay out."""
