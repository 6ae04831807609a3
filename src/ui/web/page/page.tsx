import { render } from 'hono/jsx/dom';
import { usePageLocation } from './place.js';
import { RunPage } from './run.js';
import { RunListPage } from './run-list.js';

function App() {
  const place = usePageLocation();
  return <div>{place.run ? <RunPage key={place.run} id={place.run} place={place} /> : <RunListPage />}</div>;
}

render(<App />, document.body);
