import { Banners } from './banners.js';
import { ChangesBar } from './changes-bar.js';
import { Dialogs } from './dialogs/dialogs.js';
import { Header } from './header.js';
import { Panel } from './panels/panel.js';
import { Legend, ProbeStrip } from './readouts.js';
import { Stage } from './stage/stage.js';
import { clip } from './state/clip.js';
import { Status } from './status.js';
import { ConversionBar, ViewBar } from './toolbars.js';
import { Transport } from './transport.js';
import { Welcome } from './welcome.js';

export function App() {
  const isOpen = clip.value !== null;
  return (
    <>
      <Header />
      <Banners />
      <main>
        {isOpen && <ConversionBar />}
        <ChangesBar />
        <div class="workspace">
          <div class="viewer">
            <Stage />
            {isOpen ? (
              <>
                <Legend />
                <ProbeStrip />
                <Transport />
                <ViewBar />
                <Status />
              </>
            ) : (
              <Welcome />
            )}
          </div>
          {isOpen && <Panel />}
        </div>
        <Dialogs />
      </main>
    </>
  );
}
