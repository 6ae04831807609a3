import { render } from 'hono/jsx/dom';
import { usePlace } from './place.js';
import { RunPage } from './run.js';
import { RunListPage } from './run-list.js';

function App() {
  const place = usePlace();
  return <div>{place.run ? <RunPage key={place.run} id={place.run} place={place} /> : <RunListPage />}</div>;
}

render(<App />, document.body);
